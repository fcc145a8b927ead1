import engine
from explorer.live.host import Host
from tests.explorer.support import polled, running, settled, until

ENDLESS = {"rel_error": 1e-4}


def test_tabs_with_one_seed_share_a_run_and_others_have_their_own():
    host = Host(2)
    with running(host) as one, running(host) as twin, running(host, seed=2) as other:
        assert settled(one).result is settled(twin).result
        assert one.result.rate == engine.rate(seed=1, rel_error=0.05).rate != settled(other).result.rate
    with running(host) as late:
        late.poll()
        assert late.result is one.result and late.stages is one.stages
        late.reset()
        late.run()
        assert settled(late).result is not one.result and late.result.rate == one.result.rate


def test_a_control_that_leads_to_a_finished_run_shows_it_in_the_same_message():
    host = Host(2)
    with running(host, beads=4) as one, running(host) as other:
        final = settled(one).result
        with other.request():
            other.change(beads=4)
        assert other.result is final


def test_a_tab_that_was_paused_while_the_run_ended_is_told_when_it_goes_on():
    host = Host(1)
    with running(host) as pauses, running(host) as other:
        pauses.pause()
        final, beats = settled(other).result, []
        pauses.jobs._client.notify = lambda: beats.append(1)
        pauses.run()
        pauses.poll()
        assert beats and pauses.result is final


def test_pausing_or_leaving_a_shared_run_touches_no_other_tab():
    host = Host(1)
    with running(host, **ENDLESS) as stays:
        with running(host, **ENDLESS) as pauses:
            polled(pauses, lambda: pauses.result and pauses.result.rate)
            pauses.pause()
            held = pauses.result
            polled(
                stays, lambda: stays.result and stays.result.force_evaluations > 2 * held.force_evaluations
            )
            pauses.poll()
            assert pauses.result is held
        effort = stays.result.force_evaluations
        polled(stays, lambda: stays.result.force_evaluations > 1.5 * effort)
        assert stays.result.status == "running"
    until(lambda: not len(host.dynamics))
    with running(host, **ENDLESS) as again:
        polled(again, lambda: again.result)
        assert again.result.status == "running"
