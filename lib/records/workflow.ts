import { findResource } from "@/lib/access/resources";
import { writable } from "@/lib/access/scopes";
import { refTo, type Resource } from "@/lib/catalog";
import { labelFor } from "@/lib/catalog/words";
import type { Transition } from "@/lib/config/behaviour";
import { suggestion } from "@/lib/config/mistakes";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import { savedAs, type Saved } from "./create";
import { lockRecord } from "./lock";
import { findRow } from "./reach";
import { snapshotOf, valuesOf, type Snapshot } from "./snapshot";
import { updateLocked } from "./update";

export type OfferedTransition = Required<Pick<Transition, "name" | "label" | "to">>;

type Moved = Saved & { state: string };

/** The only way to change a workflow's column. The row's lock decides between two transitions made at once. */
export function transitionRecord(current: Current, name: string, key: string, wanted: string): Promise<Moved> {
  return write(current, "records.transition", async (change) => {
    const resource = findResource(current, change.catalog, name, "edit");
    const transitions = resource.config.workflow?.transitions ?? [];
    const transition = transitions.find((each) => each.name === wanted);
    if (!transition || !resource.stateColumn) {
      const names = transitions.map((each) => each.name);
      const nearest = suggestion(wanted, names);
      throw new Refusal("invalid", `"${resource.name}" has no transition "${wanted.slice(0, 200)}".${nearest}`);
    }
    const row = await lockRecord(change, resource, key, resource.columns);
    const refusal = whyNot(current, resource, transition, row);
    if (refusal) throw refusal;
    const assignments = new Map([[resource.stateColumn, transition.to]]);
    const { batch } = await updateLocked(change, { resource, assignments }, row, { transition: labelFor(transition) });
    return { ...savedAs(resource, row, batch), state: transition.to };
  });
}

/** The transitions that `current` may make from the record's state. */
export function allowedTransitions(current: Current, name: string, key: string): Promise<OfferedTransition[]> {
  return read(current, "records.read", async (work) => {
    const resource = findResource(current, work.catalog, name);
    const { workflow } = resource.config;
    if (!workflow) return [];
    const ref = refTo(resource);
    const row = await findRow(work, ref, key, writable(current, ref), snapshotOf(ref, resource.columns));
    if (!row) return [];
    const allowed = workflow.transitions.filter((each) => !whyNot(current, resource, each, row));
    return allowed.map((each) => ({ name: each.name, to: each.to, label: labelFor(each) }));
  });
}

function whyNot(current: Current, resource: Resource, transition: Transition, row: Snapshot): Refusal | undefined {
  const record = valuesOf(row, resource.columns);
  const state = record[resource.stateColumn?.name ?? ""] ?? null;
  const label = labelFor(transition);
  if (![transition.from].flat().includes(state)) {
    const now = resource.stateColumn?.masked ? "in another state" : `"${state ?? "empty"}"`;
    const message = `This ${resource.noun.one} is now ${now}, so "${label}" no longer applies.`;
    return new Refusal("conflict", message);
  }
  if (!transition.allow || transition.allow(current, record) === true) return undefined;
  return new Refusal("forbidden", `"${label}" is not open to you for this ${resource.noun.one}.`);
}
