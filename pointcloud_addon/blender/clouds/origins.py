"""What a cloud has from its file besides points: LAS records, scanners, and splats' shapes."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...core import splats
from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.survey import Survey
from . import anchors


def facts_of(cloud: Cloud) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if cloud.survey is not None:
        facts["survey"] = cloud.survey.to_json()
    if cloud.scanners is not None:
        facts["scanners"] = np.ravel(cloud.scanners).astype(np.float64).tolist()
    if cloud.scanners is not None or splats.are_splats(cloud.attributes):
        facts["first_places"] = anchors.among(cloud.points).ravel().tolist()
    return facts


def restore(cloud: Cloud, facts: Any) -> None:
    """Complete a cloud just read from an object, whose points may have had a transform applied."""
    with suppress(ValueError):  # Anyone can edit a custom property.
        cloud.survey = Survey.from_json(facts.get("survey", ""))
    if "scanners" in facts:
        cloud.scanners = np.reshape(facts["scanners"], (-1, 3))
    before, now = np.reshape(facts.get("first_places", ()), (-1, 3)), anchors.among(cloud.points)
    if before.shape != now.shape or len(now) < 8 or anchors.agree(now, before):
        return
    middle = before.mean(axis=0)
    linear, _, rank, _ = np.linalg.lstsq(before - middle, now - now.mean(axis=0), rcond=1e-4)
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear.T, now.mean(axis=0) - middle @ linear
    if rank == 3 and anchors.agree(now, anchors.placed(before, matrix)):
        carry(cloud, matrix)


def carry(cloud: Cloud, matrix: Array) -> None:
    """Let the scanners and splats of a cloud follow a 4 x 4 matrix."""
    if cloud.scanners is not None:
        cloud.scanners = anchors.placed(cloud.scanners, matrix)
    if splats.are_splats(cloud.attributes) and not np.allclose(matrix[:3, :3], np.eye(3), 0, 1e-6):
        cloud.attributes = splats.transformed(cloud.attributes, matrix[:3, :3])
