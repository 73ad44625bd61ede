"""From inspection histories to the chances of moving between conditions."""
