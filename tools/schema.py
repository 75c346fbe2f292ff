"""Prints docs/scenario.schema.json. The readers take keys and keywords in any letter case, and a sweep or design
may supply a required key; to say that in JSON Schema takes patterns and two sets of rules, which are better made than
typed."""
import json
from typing import Any

Schema = dict[str, Any]


def any_case(*words: str) -> str:
    spelt = ["".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in word) for word in words]
    return f"^({'|'.join(spelt)})$"


def keyword(*words: str) -> Schema:
    return {"anyOf": [{"enum": list(words)}, {"type": "string", "pattern": any_case(*words)}]}


def has(key: str) -> Schema:
    return {"anyOf": [{"required": [key]}, {"not": {"propertyNames": {"not": {"pattern": any_case(key)}}}}]}


def where(key: str, value: str, rule: Schema) -> Schema:
    matches = {"patternProperties": {any_case(key): {"type": "string", "pattern": any_case(value)}}}
    return {"if": {**matches, **has(key)}, "then": rule}


def either(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def list_of(item: Schema, least: int = 0) -> Schema:
    return {"type": "array", "items": item, "minItems": least}


def row(*items: Schema, optional: int = 0) -> Schema:
    return {"type": "array", "items": list(items), "minItems": len(items) - optional, "maxItems": len(items)}


def map_of(value: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": value}


def ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def number(**bounds: float) -> Schema:
    """A number may be quoted or a percentage, and many readers of YAML take 1e-3 for text."""
    return {"type": ["number", "string"], "pattern": r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?\s*$", **bounds}


SCALARS = {
    "number": number(),
    "positive": number(exclusiveMinimum=0),
    "non_negative": number(minimum=0),
    "probability": number(minimum=0, maximum=1),
    "fraction": number(exclusiveMinimum=0, exclusiveMaximum=1),
    "smoothing": number(exclusiveMinimum=0, maximum=1),
    "whole": number(minimum=0, multipleOf=1),
    "count": number(minimum=1, multipleOf=1),
    "flag": either({"type": "boolean"}, keyword("true", "false", "yes", "no", "on", "off")),
}
NUMBER, POSITIVE, NON_NEGATIVE, PROBABILITY, FRACTION, SMOOTHING, WHOLE, COUNT, FLAG = map(ref, SCALARS)
TEXT: Schema = {"type": "string"}
NAME: Schema = {"type": ["string", "number", "boolean"]}
FORMULA: Schema = {"type": ["string", "number"]}
MATRIX = list_of(list_of(NUMBER))

MOMENTS = ["mean sd", "mean cov"]
# The sets of keys by which each law can be given; those after "/" are optional.
LAWS = {
    "normal": MOMENTS,
    "lognormal": [*MOMENTS, "log_mean log_sd"],
    "exponential": ["rate", "mean"],
    "gamma": ["shape rate", "shape scale", *MOMENTS],
    "weibull": ["shape scale", *MOMENTS],
    "rayleigh": ["scale"],
    "gumbel": ["location scale", *MOMENTS],
    "gev": ["location scale shape"],
    "frechet": ["shape scale", *MOMENTS],
    "student_t": ["df / scale", "df mean sd", "df mean cov"],
    "uniform": ["min max", *MOMENTS],
    "triangular": ["min mode max"],
    "beta": ["alpha beta / min max", *MOMENTS],
    "pareto": ["shape scale"],
    "lomax": ["shape scale"],
    "bernoulli": ["p"],
    "binomial": ["n p"],
    "poisson": ["mean"],
    "categorical": ["values probabilities"],
    "empirical": ["values", "file / column"],
    "constant": ["value", "mean"],
}


class Rules:
    """With `complete` false, no key is required."""

    def __init__(self, complete: bool):
        self.complete = complete
        self.prefix = "" if complete else "swept_"
        self.law = ref(self.prefix + "distribution")

    def keys(self, *needs: str, **values: Schema) -> Schema:
        """Each of `needs` is a choice of sets of keys, as "a b | c", of which just one must be there."""
        rules: Schema = {
            "type": "object" if needs and self.complete else ["object", "null"],
            "properties": {key: {} for key in values},
            "patternProperties": {any_case(key): value for key, value in values.items()},
            "additionalProperties": False,
        }
        choices = [[{"allOf": [has(key) for key in keys.split()]} for keys in need.split("|")] for need in needs]
        return {**rules, "allOf": [{"oneOf": one} for one in choices]} if needs and self.complete else rules

    def parameters(self, law: str) -> Schema:
        def kind(key: str) -> Schema:
            lists = {"values": list_of(NUMBER, 1), "probabilities": list_of(PROBABILITY, 1)}
            if fixed := {**lists, "file": TEXT, "column": NAME, "count": COUNT, "distribution": TEXT}.get(key):
                return fixed
            positive = key in "sd cov log_sd rate scale shape df alpha beta".split() and (law, key) != ("gev", "shape")
            one = {"p": PROBABILITY, "n": WHOLE}.get(key, POSITIVE if positive else NUMBER)
            return either(one, list_of(one, 1))

        names = [key for form in LAWS[law] for key in form.split() if key != "/"]
        names += ["distribution", "location", "lower", "upper", "count"]
        return self.keys("|".join(form.split("/")[0] for form in LAWS[law]), **{key: kind(key) for key in names})

    def distribution(self) -> Schema:
        named = {"type": "object", "properties": {"distribution": {}},
                 "patternProperties": {any_case("distribution"): keyword(*LAWS)},
                 "allOf": [where("distribution", law, self.parameters(law)) for law in LAWS]}
        return either(NUMBER, {**named, **has("distribution")} if self.complete else named)

    def random_inputs(self) -> Schema:
        return {"inputs": either(TEXT, map_of(either(self.law, list_of(self.law, 1)))),
                "correlation": list_of(either(row(NAME, NAME, NUMBER), list_of(NUMBER))),
                "let": map_of(either(FORMULA, list_of(either(FORMULA, list_of(FORMULA, 1)), 1)))}

    def network(self) -> Schema:
        failure = either(PROBABILITY, self.keys("mtbf mttr", mtbf=POSITIVE, mttr=NON_NEGATIVE))
        common = either(failure, TEXT, self.keys("mtbf mttr", mtbf=FORMULA, mttr=FORMULA))
        own = {"name": NAME, "failure": failure, "mtbf": POSITIVE, "mttr": NON_NEGATIVE}
        link = self.keys("from to", **{"from": NAME}, to=NAME, capacity=self.law, length=NON_NEGATIVE,
                         cost=NON_NEGATIVE, **own)
        if self.complete:
            link = {**link, "anyOf": [{"allOf": [has("mtbf"), has("mttr")]},
                                      {"not": {"anyOf": [has("mtbf"), has("mttr")]}}]}
        node = either(NAME, self.keys("id | name", id=NAME, name=NAME))
        links = list_of(either(row(NAME, NAME, failure, optional=1), link))
        risk = self.keys("failure | mtbf mttr", links=list_of(either(NAME, row(node, node))), nodes=list_of(node),
                         **own)
        return self.keys("graph | links", "terminals", type=TEXT, graph=TEXT, links=links, extra_links=links,
                         link_failure=common, node_failure=either(common, map_of(failure)),
                         terminals=either(keyword("all"), list_of(node, 2)), directed=FLAG,
                         shared_risks=list_of(risk), demand=POSITIVE, link_capacity=either(self.law, TEXT),
                         max_length=NON_NEGATIVE, link_length=either(NON_NEGATIVE, TEXT))

    def queue(self) -> Schema:
        bursts = self.keys("sources rate mean_on mean_off", sources=COUNT, rate=POSITIVE, mean_on=POSITIVE,
                           mean_off=POSITIVE)
        queue = self.keys("service", "interarrival | bursts", type=TEXT, interarrival=self.law, bursts=bursts,
                          service=self.law, servers=COUNT, capacity=COUNT, wait_exceeds=NON_NEGATIVE)
        return {**queue, **either(has("wait_exceeds"), has("capacity"))} if self.complete else queue

    def queueing_network(self) -> Schema:
        station = self.keys("service_rate | service", arrival_rate=NON_NEGATIVE, interarrival=self.law,
                            service_rate=POSITIVE, service=self.law, servers=COUNT, capacity=COUNT,
                            routing=map_of(PROBABILITY))
        return self.keys("stations", "overflow | loss", type=TEXT, stations=map_of(station),
                         when_full=keyword("lose", "block"), overflow=self.keys("level", of=NAME, level=COUNT),
                         loss=self.keys(at=NAME))

    def production_line(self) -> Schema:
        machine = self.keys("rate | work", name=NAME, rate=POSITIVE, failure_rate=NON_NEGATIVE,
                            repair_rate=NON_NEGATIVE, mtbf=POSITIVE, mttr=POSITIVE, work=self.law, life=self.law,
                            repair=self.law)
        if self.complete:
            never_fails = {"patternProperties": {any_case("failure_rate"): {"enum": [0, "0"]}}, **has("failure_rate")}
            machine["anyOf"] = [has("repair_rate"), has("mttr"), has("repair"), never_fails,
                                {"not": either(has("failure_rate"), has("mtbf"), has("life"))}]
        return self.keys("machines", type=TEXT, machines=list_of(machine, 1), buffers=list_of(WHOLE),
                         late=self.keys("parts deadline", parts=COUNT, deadline=POSITIVE))

    def system(self) -> Schema:
        names = list_of(NAME, 1)
        component = self.keys("probability | failure_rate | life", probability=PROBABILITY, failure_rate=NON_NEGATIVE,
                              life=self.law, repair_rate=POSITIVE, repair=self.law, dormancy=PROBABILITY, count=COUNT,
                              crew=NAME)
        gate = self.keys("and | or | at_least of | not | xor | priority_and | spare", at_least=COUNT, of=names,
                         xor=names, priority_and=names, spare=names, **{"and": names, "or": names, "not": NAME})
        return self.keys("components top | file", type=TEXT, file=TEXT, components=map_of(component),
                         crews=map_of(COUNT), gates=map_of(gate), top=NAME, mission=POSITIVE,
                         dependencies=list_of(self.keys("trigger fails", trigger=NAME, fails=names)),
                         common_causes=list_of(self.keys("of beta", of=names, beta=PROBABILITY)),
                         measure=keyword("unreliability", "unavailability", "mttf"))

    def function(self) -> Schema:
        variable = self.keys(min=NUMBER, max=NUMBER, start_mean=NUMBER, start_sd=POSITIVE, integer=FLAG,
                             values=list_of(NUMBER, 1), count=COUNT, permutation=COUNT)
        if self.complete:
            sets = ["values"], ["permutation"], ["min", "max"], ["start_mean", "start_sd"]
            variable["anyOf"] = [{"allOf": [has(key) for key in keys]} for keys in sets]
        return self.keys("variables", "minimize | maximize", type=TEXT, variables=map_of(variable), minimize=FORMULA,
                         maximize=FORMULA, constraints=list_of(TEXT), **self.random_inputs())

    def models(self) -> dict[str, Schema]:
        question = {"type": TEXT, "event": TEXT, "expectation": FORMULA, **self.random_inputs()}
        return {
            "formula": self.keys("inputs", "event | expectation", **question),
            "command": self.keys("inputs run", "event | expectation", **question, run=list_of(NAME, 1),
                                 timeout=POSITIVE, workers=COUNT, template=either(TEXT, list_of(TEXT, 1)),
                                 outputs=either(NAME, list_of(NAME, 1)), on_error=keyword("stop", "failure"),
                                 calls=TEXT),
            "path": self.keys("links source target exceeds", type=TEXT, links=list_of(row(NAME, NAME, self.law)),
                              source=NAME, target=NAME, measure=keyword("shortest", "longest"), directed=FLAG,
                              exceeds=NUMBER),
            "network": self.network(),
            "queue": self.queue(),
            "queueing_network": self.queueing_network(),
            "production_line": self.production_line(),
            "system": self.system(),
            "function": self.function(),
            "max_cut": self.keys("graph | links", type=TEXT, graph=TEXT,
                                 links=list_of(row(NAME, NAME, NUMBER, optional=1), 1)),
            "tsp": self.keys("file | distances", type=TEXT, file=TEXT, distances=MATRIX, names=list_of(NAME)),
            "qap": self.keys("file | flows distances", type=TEXT, file=TEXT, flows=MATRIX, distances=MATRIX,
                             facilities=list_of(NAME), locations=list_of(NAME)),
        }

    def definitions(self) -> dict[str, Schema]:
        models = self.models()
        model = {"type": "object", "properties": {"type": either({"enum": list(models)}, TEXT)},
                 "allOf": [where("type", name, ref(self.prefix + name)) for name in models],
                 **(has("type") if self.complete else {})}
        named = {**models, "model": model, "distribution": self.distribution()}
        return {self.prefix + name: rule for name, rule in named.items()}


def scenario() -> Schema:
    rules = Rules(True)
    shared = {"max_evaluations": COUNT, "max_seconds": POSITIVE, "level_samples": COUNT, "rarity": FRACTION,
              "smoothing": SMOOTHING, "confidence": FRACTION}
    # A plug-in may have methods of its own.
    estimate = rules.keys(method=either(keyword("auto", "crude", "ce", "splitting", "deterministic"), TEXT),
                          relative_error=FRACTION, samples=COUNT, exact=FLAG, **shared)
    estimate["not"] = {"type": "object", "allOf": [has("samples"), has("relative_error")]}
    optimize = rules.keys(method=keyword("auto", "ce", "face"), total_buffer=WHOLE, max_level_samples=COUNT,
                          elite=COUNT, patience=COUNT, weighting=keyword("elite", "score", "exponential"),
                          temperature=POSITIVE, constraints=keyword("auto", "rejection", "penalty"), penalty=POSITIVE,
                          throughput_at_least=POSITIVE, budget=NON_NEGATIVE, **shared)
    variable = rules.keys("sets", "min max | values", sets=either(TEXT, list_of(TEXT, 1)), min=NUMBER, max=NUMBER,
                          integer=FLAG, values=list_of(NUMBER, 1))
    design = rules.keys("variables", "minimize | maximize", variables=map_of(variable), minimize=FORMULA,
                        maximize=FORMULA, constraints=list_of(TEXT))
    units = "nanosecond microsecond millisecond second minute hour day week month year".split()
    report = rules.keys(time_unit=keyword(*units, *(unit + "s" for unit in units)), at_most=NUMBER, at_least=NUMBER)
    sweep = {"type": "object", "additionalProperties": list_of({}, 1), "minProperties": 1, "maxProperties": 1}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A rarely scenario",
        "$comment": "Made by tools/schema.py",
        **rules.keys("model", name=NAME, seed=WHOLE, model=ref("swept_model"), estimate=estimate, optimize=optimize,
                     sweep=sweep, design=design, report=report),
        # A key of the user's own may hold anchors, which a schema cannot see. So only near misses are refused.
        "additionalProperties": True,
        "propertyNames": {"not": {"pattern": "^(estimat(ion)?|optimi[sz](ation)?|optimise|models|sweeps|event)$"}},
        "not": {"allOf": [has("estimate"), has("optimize")]},
        "if": either(has("sweep"), has("design")),
        "else": {"patternProperties": {any_case("model"): ref("model")},
                 "if": {"patternProperties": {any_case("model"): where("type", "network", {})["if"]}},
                 "then": {"patternProperties": {any_case("optimize"): {"type": "object", **has("budget")}}}},
        "definitions": {**SCALARS, **rules.definitions(), **Rules(False).definitions()},
    }


def lines_of(schema: Schema) -> str:
    """A line for each key, and for each definition."""
    def entry(key: str, value: Any) -> str:
        return f'"{key}": ' + (lines_of(value) if key == "definitions" else json.dumps(value, separators=(",", ":")))
    return "{\n" + ",\n".join(entry(key, value) for key, value in schema.items()) + "\n}"


if __name__ == "__main__":
    print(lines_of(scenario()))
