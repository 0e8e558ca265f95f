from threading import get_ident

from godfrey.core.system.threads import on_every_core, on_this_thread


def threads_used():
    return set(on_every_core(lambda _: get_ident(), range(8)))


def test_work_within_work_stays_on_its_thread_and_so_never_waits_for_the_pool():
    assert all(on_every_core(lambda _: threads_used() == {get_ident()}, range(64)))


def test_work_is_kept_on_this_thread_only_while_that_is_asked():
    with on_this_thread():
        assert threads_used() == {get_ident()}
    assert get_ident() not in threads_used()
