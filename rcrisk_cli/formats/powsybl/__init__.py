"""CGMES, XIIDM and UCTE-DEF, which pypowsybl turns into the tables of one grid model, IIDM."""
