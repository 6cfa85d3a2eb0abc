from monitor.assets.bearing.diagnosis.level import Level


def test_a_rise_counts_only_above_any_sensors_own_noise():
    def state(usual_m_s2):
        level = Level(20.0, is_configured=False)
        level.evaluate(usual_m_s2, 30.0, 4.0, 4.0, is_rolling=False)
        return level.evaluate(15 * usual_m_s2, 30.0, 4.0, 4.0, is_rolling=False).state

    assert (state(1e-7), state(0.1)) == ("ok", "alarm")
