import time

from numba.extending import overload

from mdp_maint.core.compiled import kernel
from mdp_maint.core.timing import now


def test_compiling_is_off_the_clock():
    def stub():
        raise NotImplementedError

    readings = []

    @overload(stub)
    def _while_compiling():
        readings.append(now())
        time.sleep(0.01)
        readings.append(now())
        return lambda: 1

    scope = {"stub": stub}
    exec("def one(): return stub()", scope)  # with no file it is never cached
    assert kernel(scope["one"])() == 1
    assert readings[0] == readings[1] < now()
