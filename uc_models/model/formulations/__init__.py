"""The units' own columns and rows, in each formulation."""

from uc_models.model.formulations.carrion_arroyo import CarrionArroyo
from uc_models.model.formulations.plants import Plants
from uc_models.model.formulations.tight import Tight

FORMULATIONS: dict[str, type[Plants]] = {"tight": Tight, "carrion-arroyo": CarrionArroyo}
