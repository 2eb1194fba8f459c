"""The properties' printed names."""

NAMES = {  # in English and in Russian
    "gross_calorific_value": ("Gross calorific value", "Высшая теплота сгорания"),
    "net_calorific_value": ("Net calorific value", "Низшая теплота сгорания"),
    "gross_wobbe_index": ("Gross Wobbe index", "Высшее число Воббе"),
    "net_wobbe_index": ("Net Wobbe index", "Низшее число Воббе"),
    "density": ("Density", "Плотность"),
    "relative_density": ("Relative density", "Относительная плотность"),
    "compressibility": ("Compression factor", "Коэффициент сжимаемости"),
    "molar_mass": ("Molar mass", "Молярная масса"),
    "gross_molar_calorific_value": ("Gross molar calorific value", "Высшая молярная теплота"),
    "net_molar_calorific_value": ("Net molar calorific value", "Низшая молярная теплота"),
    "gross_mass_calorific_value": ("Gross mass calorific value", "Высшая массовая теплота"),
    "net_mass_calorific_value": ("Net mass calorific value", "Низшая массовая теплота"),
}
