// Random histories by several writers, and undos of random sets of their batches. The oracle is a copy of every row after
// each commit. UNDO_SEED and UNDO_RUNS choose other histories, or more, and UNDO_SEEDS lists some.
import fc from "fast-check";
import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { sortAllCaptures } from "@/lib/capture/sort";
import { isRefusal } from "@/lib/core/refusal";
import { updateRecord } from "@/lib/records/update";
import { watch } from "../undo";
import { derivedColumns, randomFrom, randomSchema, randomStatement, tables, type Random } from "./histories";

const firstSeed = Number(process.env.UNDO_SEED ?? 1);
/** Histories that are too rare to come up in a short run. In each, a parent's key passes to another record and back. */
const rare = [122514, 122520];
const seeds = process.env.UNDO_SEEDS?.split(",").map(Number) ?? [
  ...Array.from({ length: Number(process.env.UNDO_RUNS ?? 12) }, (_, run) => firstSeed + run),
  ...rare,
];

/** Each row's values by its table and tag. */
type State = Record<string, Record<string, string | null>>;
type Commit = { batch: string; before: State; after: State };

test.each(seeds)("history %i", async (seed) => {
  const random = randomFrom(fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 }).values());
  const schema = randomSchema(random);
  const salvage = await watch(schema);
  const story = [schema];
  const world = { ...salvage, random, story, history: [] as Commit[], state: () => stateOf(salvage.sql) };
  const first = await world.state();
  const undo = async (batches: string[], onConflict = "refuse") => {
    const outcome = await salvage.undo(batches, { onConflict });
    story.push(
      `-- undo ${batches} ${onConflict} -> ${outcome.batch} ${JSON.stringify(outcome.conflicts.map((each) => [each.table, each.key, each.reason]))}`,
    );
    return outcome;
  };
  const told = () => story.join("\n");
  const allBatches = () => salvage.column("select distinct batch_id from salvage.batch_counts order by 1");

  for (let round = 0; round < 6; round++) await write(world);
  if (random.chance(25)) {
    // A batch that ends as it began has nothing to undo, and goes with the one before it.
    let batches = [];
    for (const { batch, before } of world.history.toReversed()) {
      if ((await undo([...batches, batch])).batch) batches = [];
      else batches.push(batch);
      expect(await world.state(), `undoing the batches one by one\n${told()}`).toEqual(before);
    }
    return;
  }
  for (let round = 0; round < 3; round++) {
    const chosen = world.history.filter(() => random.chance(35));
    if (chosen.length === 0) continue;
    const before = await world.state();
    const outcome = await undo(
      chosen.map(({ batch }) => batch),
      "skip",
    );
    expectOnlyTheirChanges(world.history, chosen, { before, after: await world.state(), outcome }, told());
    if (outcome.batch) expect(await undo([outcome.batch]), told()).toMatchObject({ conflictCount: 0 });
    expect(await world.state(), `undoing an undo\n${told()}`).toEqual(before);
  }

  for (let round = 0; round < 3; round++) {
    const chosen = (await allBatches()).filter(() => random.chance(20));
    if (chosen.length > 0) await undo(chosen, random.pick(["skip", "force"]));
    await write(world);
  }
  await undo(await allBatches());
  expect(await world.state(), `undoing everything\n${told()}`).toEqual(first);
});

async function stateOf(sql): Promise<State> {
  const each = tables.map(
    (table) =>
      `select '${table} ' || tag, (select jsonb_object_agg(key, value) from json_each_text(to_json(t)) where key <> 'updated_at') from ${table} t`,
  );
  return Object.fromEntries(await sql.unsafe(each.join(" union all ")).values());
}

/** One action in Salvage, or two transactions outside it whose statements interleave. */
async function write(world): Promise<void> {
  const { sql, system, random, story, history }: { random: Random } & Record<string, never> = world;
  let before = await world.state();
  const known = new Set(await world.column("select id from salvage.batches"));
  const committed = async () => {
    await sortAllCaptures(system);
    const batch = (await world.column("select distinct batch_id from salvage.batch_counts")).find(
      (id) => !known.has(id),
    );
    const after = await world.state();
    if (batch) history.push({ batch, before, after });
    else expect(after, `a change without a batch\n${story.join("\n")}`).toEqual(before);
    story.push(`-- batch ${batch}`);
    known.add(batch);
    before = after;
  };

  if (random.chance(20)) {
    const [table, key] = [random.pick(["owners", "items"]), String(1 + random.below(6))];
    const discards = random.chance(40);
    story.push(`-- Salvage ${discards ? "discards" : "edits"} ${table} ${key}`);
    const action = discards
      ? discard(system, { resource: table, keys: [key] })
      : updateRecord(system, table, key, { values: { amount: String(random.below(4)) } });
    await action.catch((error) => (isRefusal(error) ? null : Promise.reject(error)));
    return committed();
  }

  const writers = [await sql.reserve(), await sql.reserve()];
  for (const writer of writers) await writer.unsafe("begin; set local lock_timeout = '1ms'");
  for (let count = 2 + random.below(5); count > 0; count--) {
    const [who, statement] = [random.below(2), randomStatement(random)];
    await writers[who]
      .unsafe(`savepoint s; ${statement}; set constraints all immediate; set constraints all deferred`)
      .then(
        () => story.push(`/* ${who} */ ${statement};`),
        () => writers[who].unsafe("rollback to s"),
      );
  }
  for (const who of random.pick([
    [0, 1],
    [1, 0],
  ])) {
    await writers[who].unsafe("commit");
    writers[who].release();
    story.push(`/* ${who} */ commit;`);
    await committed();
  }
}

/** No later edit is lost, and all that was not edited since goes back unless its record was named as a conflict. */
function expectOnlyTheirChanges(history: Commit[], chosen: Commit[], { before, after, outcome }, story: string): void {
  for (const row of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const writersOf = (column: string) =>
      history.filter(
        (each) => each.before[row] && each.after[row] && each.before[row][column] !== each.after[row][column],
      );
    const columns = Object.keys(before[row] ?? after[row]).filter((column) => !derivedColumns.includes(column));
    const insertion = history.find((each) => !each.before[row] && each.after[row]);
    if (!after[row]) {
      expect(chosen, `${row} went, and another batch had inserted it\n${story}`).toContain(insertion);
      for (const editor of columns.flatMap(writersOf))
        expect(chosen, `${row} went with a later edit\n${story}`).toContain(editor);
      continue;
    }
    const deletion = history.find((each) => each.before[row] && !each.after[row]);
    if (!before[row]) expect(chosen, `${row} is back, and another batch had deleted it\n${story}`).toContain(deletion);
    if (outcome.conflictCount === 0)
      expect(chosen, `${row} was inserted, and is still there\n${story}`).not.toContain(insertion);

    for (const column of columns) {
      const writers = writersOf(column);
      const since = writers.slice(
        Math.max(
          0,
          writers.findIndex((each) => chosen.includes(each)),
        ),
      );
      const stays = (before[row] ?? deletion.before[row])[column];
      const theirs = since.length > 0 && since.every((each) => chosen.includes(each));
      const allowed = !theirs
        ? [stays]
        : outcome.conflictCount > 0
          ? [stays, since[0].before[row][column]]
          : [since[0].before[row][column]];
      if (before[row]) expect(allowed, `${column} of ${row}\n${story}`).toContain(after[row][column]);
    }
  }
}
