"use client";

import { useId, useTransition, type ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { roleCan } from "@/lib/access/operations";
import type { NewValue, RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import { failedOfAsked } from "@/lib/engine/failed-count";
import type { FailureCode } from "@/lib/engine/outcome";
import { useBin, type Remedies, type Restorable } from "./bin-context";
import { Failures } from "./failures";
import { NewValuesForm } from "./new-values-form";

const offers: { code: FailureCode; remedy: Remedies; one: string; many: string; loses?: boolean }[] = [
  {
    code: "parent-in-bin",
    remedy: { withParents: true },
    one: "Restore with its parents",
    many: "Restore with their parents",
  },
  {
    code: "orphans",
    remedy: { leaveBehind: true },
    one: "Restore it, and leave those rows in the bin",
    many: "Restore them, and leave those rows in the bin",
  },
  {
    code: "missing-columns",
    remedy: { dropMissing: true },
    one: "Restore it, and lose those values",
    many: "Restore them, and lose those values",
    loses: true,
  },
  {
    code: "retyped",
    remedy: { askIfRetyped: false },
    one: "Restore it with the new type",
    many: "Restore them with the new type",
  },
  {
    code: "differs",
    remedy: { acceptChanges: true },
    one: "Restore it, and accept the changes",
    many: "Restore them, and accept the changes",
    loses: true,
  },
];

interface Props {
  outcome: RestoreOutcome;
  entries?: Restorable;
  /** What the user has already accepted. */
  remedies: Remedies;
  onClose: () => void;
}

/** What is in the way of a restore, and a button for each way round it. */
export function RestoreConflicts({ outcome, entries, onClose, ...props }: Props): ReactNode {
  const bin = useBin();
  const form = useId();
  const { role } = useViewer();
  const [pending, startTransition] = useTransition();
  const { failed } = outcome;
  const count = failedOfAsked(outcome);
  const only = count === 1 ? failed.find(({ part }) => part !== "parent") : undefined;
  const remedies = { ...entries?.remedies, ...props.remedies };
  // Trying again shows no preview, so it must not give away the children of a record that nobody has compared.
  const again = remedies.reparent
    ? failedAgain({ failed: failed.filter(({ displaced }) => !displaced), failedCount: 0 })
    : failedAgain(outcome, entries);
  const retry = (remedy: Remedies): void => startTransition(() => bin.restore(again, { ...remedies, ...remedy }));

  const taken = failed.flatMap((failure) => failure.taken ?? []).slice(0, mostNewValues);
  function giveNewValues(given: NewValue[]): void {
    const isReplaced = (earlier: NewValue): boolean =>
      given.some(({ row, column }) => row === earlier.row && column === earlier.column);
    retry({ newValues: [...(remedies.newValues ?? []).filter((each) => !isReplaced(each)), ...given] });
  }

  const displaced = roleCan(role, "bin.read") ? failed.filter((failure) => failure.displaced) : [];
  const concerned = displaced.some(({ part }) => part === "parent") ? failed : displaced;
  const reparenting: Restorable = {
    selection: { rows: concerned.filter(({ part }) => part !== "parent").map(({ record }) => record) },
    label: "1 record",
    remedies: { ...remedies, reparent: true },
    displaced,
  };
  const others = failed.filter((failure) => !displaced.includes(failure));

  return (
    <Dialog
      title={`${only?.label ?? counted(count, failed.some(({ part }) => part) ? "row" : "entry")} could not be restored`}
      description={`${only ? "It is" : "They are"} still in the bin, unchanged.`}
      busy={pending}
      onClose={onClose}
      footer={
        <>
          <Button disabled={pending} onClick={onClose}>
            Not now
          </Button>
          {offers
            .filter(({ code }) => others.some((failure) => failure.code === code))
            // The parents were asked for already, and have failed for reasons of their own.
            .filter(({ remedy }) => !(remedy.withParents && remedies.withParents))
            .map(({ code, remedy, one, many, loses }) => (
              <Button key={code} variant={loses ? "danger" : "primary"} pending={pending} onClick={() => retry(remedy)}>
                {only ? one : many}
              </Button>
            ))}
          {displaced.length > 0 && (
            <Button variant="primary" onClick={() => bin.confirmRestore(reparenting)}>
              Give the rows to the record that has the key…
            </Button>
          )}
          {taken.length > 0 && (
            <Button type="submit" form={form} variant="primary" pending={pending}>
              Restore with {taken.length === 1 ? "the new value" : "new values"}
            </Button>
          )}
        </>
      }
    >
      <Failures outcome={outcome} onLeave={onClose} />
      {taken.length > 0 && <NewValuesForm id={form} taken={taken} onSubmit={giveNewValues} />}
    </Dialog>
  );
}

const mostNewValues = 20;

/** What to try again: that part of the selection which failed. */
function failedAgain(
  { failed, failedCount }: Pick<RestoreOutcome, "failed" | "failedCount">,
  entries?: Restorable,
): Restorable {
  // A parent that failed too was only needed, and to ask for it would bring all of its rows.
  const rows = failed.filter(({ part }) => part === "asked");
  const again = rows.length > 0 ? rows : failed.filter(({ part }) => !part);
  const ids = again.map(({ record }) => record);
  const label = again.length === 1 ? (again[0]?.label ?? "") : counted(again.length, "record");
  // A filter may match entries by now that nobody confirmed, so then only the listed ones are tried again.
  if (entries && failedCount > failed.length && !("filter" in entries.selection)) return entries;
  return { selection: rows.length > 0 ? { rows: ids } : { entries: ids }, label };
}
