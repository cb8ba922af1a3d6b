import { findResource } from "@/lib/access/resources";
import { writable } from "@/lib/access/scopes";
import { refTo, type Resource } from "@/lib/catalog";
import { capitalised, labelOf, phrase } from "@/lib/catalog/words";
import type { Transition, Values } from "@/lib/config/behaviour";
import { suggestion } from "@/lib/config/mistakes";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import type { AuditEvent } from "@/lib/journal/events";
import type { Saved } from "./create";
import { lockRecord } from "./lock";
import { findRow } from "./reach";
import { snapshotOf, valuesOf } from "./snapshot";
import { updateLocked } from "./update";

export interface OfferedTransition {
  name: string;
  label: string;
  to: string;
}

/** The only way to change a workflow's column. The row's lock decides between two transitions made at once. */
export function transitionRecord(
  current: Current,
  name: string,
  key: string,
  transitionName: string,
): Promise<Saved & { state: string }> {
  return write(current, "records.transition", async (change) => {
    const resource = findResource(current, change.catalog, name);
    const transitions = resource.config.workflow?.transitions ?? [];
    const transition = transitions.find((each) => each.name === transitionName);
    if (!transition || !resource.stateColumn) {
      const names = transitions.map((each) => each.name);
      const nearest = suggestion(transitionName, names);
      throw new Refusal("invalid", `"${resource.name}" has no transition "${transitionName.slice(0, 200)}".${nearest}`);
    }
    const row = await lockRecord(change, resource, key, resource.columns);
    const refusal = whyNot(current, resource, transition, valuesOf(row, resource.columns));
    if (refusal) throw refusal;
    const event: AuditEvent = { action: "updated", details: { transition: offered(transition).label } };
    await updateLocked(change, resource, [row], new Map([[resource.stateColumn, transition.to]]), event);
    return { key: row.publicKey, label: labelOf(resource, row.title, row.publicKey), state: transition.to };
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
    return workflow.transitions
      .filter((each) => !whyNot(current, resource, each, valuesOf(row, resource.columns)))
      .map(offered);
  });
}

function whyNot(current: Current, resource: Resource, transition: Transition, record: Values): Refusal | undefined {
  const state = record[resource.stateColumn?.name ?? ""] ?? null;
  const { label } = offered(transition);
  if (![transition.from].flat().includes(state)) {
    return new Refusal(
      "conflict",
      `This ${resource.noun.one} is now "${state ?? "empty"}", so "${label}" no longer applies.`,
    );
  }
  if (!transition.allow || transition.allow(current, record) === true) return undefined;
  return new Refusal("forbidden", `"${label}" is not open to you for this ${resource.noun.one}.`);
}

function offered({ name, label, to }: Transition): OfferedTransition {
  return { name, to, label: label ?? capitalised(phrase(name)) };
}
