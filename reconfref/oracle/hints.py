"""Where to look when a replay fails, from the first generation and field that differ."""

from reconfref.oracle.answer import Json
from reconfref.oracle.judge import as_list, mismatches


def hint(vector: Json, reply: Json) -> str:
    """Return the likely place of the mistake, or nothing if the vector's rule already says it."""
    if vector["request"]["op"] != "replay" or vector["expect"]["status"] != "ok":
        return ""
    if reply.get("status") != "ok" or "key_sum" not in vector["expect"]:
        return ""
    keys, loss = (_first_wrong(vector, reply, field) for field in ("key_sum", "best_loss_kw"))
    if loss is not None and (keys is None or loss < keys):
        return (
            f"the keys agree up to generation {loss}, but its best loss differs: look at the "
            "decoder, the fitness and the sort (parts F and G), and at which individual is reported"
        )
    if keys == 0:
        return (
            "the keys of generation 0 differ: look at the seed, the size of the population, the "
            "base keys and their fallback, and the one draw for each key (part H, step 1)"
        )
    if keys == 1:
        return (
            "generation 0 agrees, and the keys of generation 1 do not: look at the elite, the "
            "parents, crossover and the mutants, in that order of draws (part H, steps 4 to 6); "
            "if layer 6 passes, at how generation 0 was ranked (part G, and the stable sort)"
        )
    if keys is not None:
        return (
            f"breeding agrees until generation {keys - 1}, so look at how that one was ranked: "
            "the ties of part G, and the stable sort with the elite first (part H, step 2)"
        )
    fields = {mismatch.field for mismatch in mismatches(vector, reply)}
    if fields & {"key_sum", "best_loss_kw"}:
        return (
            "the generations that both sides have agree, but not their number: look at the "
            "stopping rule, and report generation 0 too (part H, step 3)"
        )
    if "evaluations" in fields:
        return "every generation agrees: count p + g (p − pe) evaluations, with a memo or without"
    return "every generation agrees: the result is the first individual of the last sort (part G)"


def _first_wrong(vector: Json, reply: Json, field: str) -> int | None:
    """Return the first generation in which a field differs between the two sides."""
    for k, (wanted, got) in enumerate(zip(vector["expect"][field], as_list(reply.get(field, [])))):
        alone = vector | {"expect": {"status": "ok", field: [wanted]}}
        if mismatches(alone, {"status": "ok", field: [got]}):
            return k
    return None
