"""The JSON Schemas of the config, the study file and each sheet. The loader validates with these."""

import dataclasses
import types
import typing
from functools import cache
from typing import Any

from stressflow.study.model import SIGNALS
from stressflow.study.settings import Settings

Schema = dict[str, Any]

TO_THE_END = "end"
_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}


def _mapping(description: str, properties: dict[str, Schema], required: str = "") -> Schema:
    schema = {"description": description, "type": "object", "properties": properties, "additionalProperties": False}
    return schema | ({"required": required.split()} if required else {})


def _text(description: str, **more: object) -> Schema:
    return {"description": description, "type": "string", **more}


def _seconds(description: str) -> Schema:
    return {"description": description, "type": "number", "minimum": 0}


def _of_type(annotation: Any, bounds: Schema) -> Schema:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (types.UnionType, typing.Union):
        return {"anyOf": [_of_type(option, {} if option is type(None) else bounds) for option in arguments]}
    if origin is tuple:
        length = {} if arguments[-1] is Ellipsis else {"minItems": len(arguments), "maxItems": len(arguments)}
        return {"type": "array", "items": _of_type(arguments[0], bounds), **length}
    return {"type": _JSON_TYPES[annotation], **bounds}


def _as_json(value: object) -> object:
    return [_as_json(item) for item in value] if isinstance(value, tuple) else value


def settings_schema(section: type = Settings) -> Schema:
    """The schema of a settings dataclass, with each setting's doc and default."""
    annotations = typing.get_type_hints(section)
    properties = {}
    for setting in dataclasses.fields(section):
        annotation = annotations[setting.name]
        if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
            properties[setting.name] = settings_schema(annotation)
        else:
            properties[setting.name] = {
                "description": setting.metadata["doc"],
                **_of_type(annotation, setting.metadata["bounds"]),
                "default": _as_json(setting.default),
            }
    # A dataclass without a docstring is given its signature as one.
    doc = "" if (section.__doc__ or "").startswith(f"{section.__name__}(") else section.__doc__ or ""
    return _mapping(" ".join(doc.split("\n\n")[0].split()), properties)


def _classes(description: str) -> Schema:
    items = {"type": "string", "format": "label"}
    return {"description": description, "type": "array", "items": items, "uniqueItems": True}


STUDY_KEYS: dict[str, Schema] = {
    "name": _text("Names the folder of results.", format="id"),
    "recordings": _text("The sheet of signals. Required, unless `layout` is given."),
    "events": _text("The sheet of conditions over time."),
    "ratings": _text("The sheet of questionnaire scores."),
    "trials": _text("The sheet of quiz questions."),
    "edits": _text("The sheet of corrections."),
    "conditions": _mapping(
        "The roles of the conditions.",
        {
            "baseline": _text("The condition that the others are compared with.", format="label"),
            "levels": _classes("The classes of the `levels` analysis, lowest stress first."),
            "types": _classes("The classes of the `contrastive` analysis."),
        },
    ),
    "dataset": _text("The data set, for comparison with a paper's. The default is `name`."),
    "simulated": {"description": "Marks every result as simulated.", "type": "boolean"},
    "citation": _text("How to cite the data."),
    "licence": _text("The data's licence."),
    "downloads": _text("The sheet of files to fetch."),
    "base_url": _text("What the relative addresses of `downloads` start from."),
    "layout": _text("Finds recordings, events and ratings in a known download, in place of sheets.", enum=["swell"]),
    "relaxation_s": _seconds("With `layout`, the seconds that open each block and are labelled `relaxation`."),
    "data_folder": _text(
        "Where the recordings' paths start from. The default is the sheet's folder, or with `downloads` or "
        "`layout`, `data/<name>` in the working folder."
    ),
}

_SUBJECT = {"subject": _text("The person's id.", format="id")}
_RECORDING = {**_SUBJECT, "recording": _text("The recording's id. Its signals are on one clock.", format="id")}
_SIGNAL = _text("The kind of signal.", enum=list(SIGNALS))
_CONDITION = _text("What the person was doing.", format="label")
_ONSET = _seconds("Seconds from the recording's start.")
_NOTE = _text("Free text, which is not used.")
_SCORE = {"anyOf": [{"type": "number"}, {"type": "null"}]}

SHEETS: dict[str, Schema] = {
    "recordings": _mapping(
        "A row of recordings.tsv: one signal of one recording.",
        {
            **_RECORDING,
            "signal": _SIGNAL,
            "path": _text("The file."),
            "channel": _text("The channel or column, where the file leaves it open."),
            "rate_hz": {"description": "Overrides the file's sampling rate.", "type": "number", "exclusiveMinimum": 0},
            "unit": _text("Overrides the file's unit."),
            "condition": _text("Labels the whole recording.", format="label"),
            "note": _NOTE,
        },
        "subject recording signal path",
    ),
    "events": _mapping(
        "A row of events.tsv: a stretch of a recording spent in one condition.",
        {
            **_RECORDING,
            "onset": _ONSET,
            "duration": {
                "description": f"Seconds, or `{TO_THE_END}` for the rest of the recording.",
                "anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"type": "string", "enum": [TO_THE_END]}],
            },
            "condition": _CONDITION,
            "note": _NOTE,
        },
        "subject recording onset duration condition",
    ),
    "ratings": _mapping(
        "A row of ratings.tsv: a person's scores for one condition. Any further column is another score.",
        {
            **_SUBJECT,
            "condition": _CONDITION,
            "stress": {"description": "The response of the regression.", **_SCORE},
            "note": _NOTE,
        },
        "subject condition",
    )
    | {"additionalProperties": _SCORE},
    "trials": _mapping(
        "A row of trials.tsv: one question of the arithmetic quiz.",
        {
            **_RECORDING,
            "run": {"description": "The run's number.", "type": "integer", "minimum": 0},
            "question": {"description": "The question's number in its run.", "type": "integer", "minimum": 0},
            "onset": _ONSET,
            "duration": _seconds("Seconds to the answer or the time-out."),
            "correct": {"description": "Whether the answer was right.", "type": "boolean"},
            "expression": _text("The question as shown, which is not used."),
            "answer": _text("The answer given, which is not used."),
            "note": _NOTE,
        },
        "subject recording run question onset duration correct",
    ),
    "edits": _mapping(
        "A row of edits.tsv: a correction to one signal.",
        {
            **_RECORDING,
            "signal": _SIGNAL,
            "action": _text("Add or delete the beat at `onset`, or mask a stretch.", enum=["add", "delete", "mask"]),
            "onset": _ONSET,
            "duration": _seconds("Seconds to mask."),
            "note": _NOTE,
        },
        "subject recording signal action onset",
    ),
    "downloads": _mapping(
        "A row of downloads.tsv: a file to fetch.",
        {
            "path": _text("Where it goes, inside the data folder."),
            "url": _text("Its address, which may be relative to `base_url`."),
            "sha256": _text("Its checksum, where the publisher gives one.", pattern="^[0-9a-fA-F]{64}$"),
        },
        "path url",
    ),
}


@cache
def study_schema() -> Schema:
    description = "A study file. Its sections of settings override config.yaml."
    return _mapping(description, STUDY_KEYS | settings_schema()["properties"], "name")


@cache
def config_schema() -> Schema:
    """The workflow's config. `--config` may also override any key of the study file."""
    study = {"study": _text("A study file, or the name of a preset. The default is the simulated demo.")}
    return _mapping("The workflow's config.", study | study_schema()["properties"])
