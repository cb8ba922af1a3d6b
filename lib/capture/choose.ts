import type { Catalog, Resource } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import { coverageOf, type Choice, type Choices } from "./coverage";

// What `protect` and `unprotect` make of the choices so far.

export interface Wish {
  all: boolean;
  named: Resource[];
  /** Those after --except. */
  spared: Resource[];
  changes: boolean;
}

/** An exception outlasts a later `--all`, which a deploy script may run after every migration. */
export function switchOn(choices: Choices, wish: Wish): void {
  set(choices.deletes, wish, true);
  if (wish.changes) set(choices.changes, wish, true);
  for (const { id } of wish.named) choices.excepted.delete(id);
  for (const { id } of wish.spared) choices.excepted.add(id);
}

export function switchOff(catalog: Catalog, choices: Choices, wish: Wish): void {
  const before = coverageOf(catalog, choices);
  const kinds = wish.changes ? (["changes"] as const) : (["changes", "deletes"] as const);
  for (const kind of kinds) {
    set(choices[kind], wish, false);
    for (const resource of wish.spared) choices[kind].tables.set(resource.id, before[kind].has(resource));
  }
  if (wish.all && !wish.changes)
    choices.excepted = new Set(wish.spared.map(({ id }) => id).filter((id) => choices.excepted.has(id)));

  const after = coverageOf(catalog, choices);
  for (const kind of kinds) {
    const held = wish.named.find((resource) => after[kind].has(resource));
    if (!held) continue;
    const [state, what] = kind === "changes" ? ["watched", "changes of key in"] : ["protected", "deletes from"];
    const why = `${what} "${after[kind].get(held)?.name}" cascade to it`;
    throw new Refusal("conflict", `"${held.name}" stays ${state}, because ${why}. Unprotect that too.`);
  }
}

/** A table that was named stays named, or switching all on would take the triggers off one with `protect: false`. */
function set(choice: Choice, { all, named }: Wish, on: boolean): void {
  if (all) Object.assign(choice, { all: on, tables: new Map([...choice.tables].filter(([, chosen]) => on && chosen)) });
  for (const { id } of named) choice.tables.set(id, on);
}
