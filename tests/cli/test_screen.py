import io
import sys

import pandas as pd
import pytest

from tests.solver.days import trip, vehicle


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", r"\u0141ód\u017a"), ("utf-8", "Łódź")])
def test_letters_that_the_output_lacks_are_escaped(run, tmp_path, monkeypatch, encoding, shown):
    def write_trips(time):
        trips = pd.DataFrame([trip("Łódź", "home", "clinic", pickup_time=time)])
        trips.to_csv(tmp_path / "trips.csv", index=False)

    pd.DataFrame([vehicle(place="home")]).to_csv(tmp_path / "fleet.csv", index=False)
    (tmp_path / "times.csv").write_text("from_id,to_id,seconds\nhome,clinic,600\nclinic,home,660\n")
    output = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    write_trips("08:00")
    assert run("solve times.csv trips.csv fleet.csv --method hsi --out Łódź")[0] == 0
    write_trips("10:00")
    assert run("check times.csv trips.csv fleet.csv Łódź")[0] == 1
    assert f"trip {shown}: " in output.buffer.getvalue().decode(encoding)
