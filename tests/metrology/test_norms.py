import pytest

from pgcd.metrology.norms import Norms
from pgcd_files import toml
from pgcd_files.errors import InputError


def test_a_norm_under_two_spellings_is_refused(tmp_path):
    path = tmp_path / "norms.toml"
    path.write_text('name = "x"\n[norms]\ncarbon_dioxide = { high = 2.5 }\nCO2 = { high = 25 }\n')
    with pytest.raises(InputError, match="norms: 'CO2' names carbon_dioxide a second time"):
        toml.load(Norms, path)
