import { isVisible } from "@/lib/access/resources";
import { counted } from "@/lib/catalog/words";
import { acceptAdvice, Rejection } from "@/lib/engine/rejection";
import { inWords, mentions, updatesRows, type Definition } from "../triggers/definitions";
import type { Finding } from "./findings";
import { remediesForFinding, repeatingOn } from "./remedies";
import { rulesOf, secondsAllowed, type Setup } from "./setup";

type Sample = Finding["samples"][number];

/** Refuses the entries that these findings are about, each with its own values where those were read. */
export function refusalOf(setup: Setup, findings: Finding[]): Rejection {
  const blamed = new Map<string, string>();
  const reasonOf = (finding: Finding, sample?: Sample): string =>
    [described(setup, finding, sample), whyNotSwitchedOff(setup, finding), acceptAdvice].filter(Boolean).join(" ");
  for (const finding of findings.toReversed()) {
    const general = reasonOf(finding);
    for (const entry of finding.entries) blamed.set(entry, general);
    for (const sample of finding.samples.toReversed())
      if (sample.entry) blamed.set(sample.entry, reasonOf(finding, sample));
  }
  const first = findings[0] as Finding;
  return new Rejection(reasonOf(first, first.samples[0]), "differs", blamed);
}

/** What to tell of a restore that went through. The words fit its preview too. */
export function notesOf(setup: Setup, findings: Finding[], switchedOff: Definition[]): string[] {
  const notes = findings.map((finding) => {
    const { kind, count, resource, column, samples } = finding;
    if (kind === "moved on")
      return `A trigger sets ${column?.name} to the time of the restore in ${counted(count, resource.noun)}.`;
    const more = column && count > 1 ? ` It does so in ${counted(count, resource.noun)}.` : "";
    return `${described(setup, finding, samples[0])}${more}`;
  });
  if (switchedOff.length === 0) return notes;
  const [is, tables] = switchedOff.length === 1 ? ["is", "that table"] : ["are", "those tables"];
  return [
    `${inWords(switchedOff)} ${is} switched off during the restore, so that the rows return as they were. ` +
      `Other writes to ${tables} wait until it ends, and it stops if a step takes ${secondsAllowed(setup)} seconds.`,
    ...notes,
  ];
}

function described(setup: Setup, finding: Finding, sample: Sample | undefined): string {
  const { kind, resource, column, count } = finding;
  const triggers = suspectsOf(setup, finding);
  const suspects = triggers.length > 0 ? triggers : rulesOf(setup);
  const subject = (verb: string): string =>
    `${inWords(suspects, triggers.length > 0 ? "trigger" : "rule")} ${verb}${suspects.length > 1 ? "" : "s"}`;
  const rows = `${counted(count, "row")} of "${resource.name}"`;
  switch (kind) {
    case "missing":
      return `${subject("give")} ${rows} another key.`;
    case "extra":
      return `${subject("add")} ${rows} that Salvage cannot remove again.`;
    case "lost":
      return `${subject("delete")} ${rows}.`;
    case "repeated":
      return `${subject("update")} "${resource.name}" again at the restore, though nothing took that back at the delete. Check any total that is kept there.`;
    case "unmirrored":
      return `No trigger ran at the TRUNCATE, but ${subject("write").replace(/^\w/, (initial) => initial.toLowerCase())} to "${resource.name}" at the restore.`;
    default: {
      const secret = !column || column.masked || column.hidden || !isVisible(setup.work.current, resource);
      const change = sample ? ` from ${shown(sample.expected)} to ${shown(sample.actual)}` : "";
      const values = secret ? ", whose values are not shown" : change;
      return `${subject("change")} the column "${column?.name}" of "${resource.name}"${values}.`;
    }
  }
}

function shown(value: string | null): string {
  return value === null ? "NULL" : `“${value}”`;
}

function suspectsOf(setup: Setup, finding: Finding): Definition[] {
  const { resource, column } = finding;
  if (finding.kind === "repeated") return repeatingOn(setup, resource);
  const writing = setup.triggers.filter((each) => each.on.insert || each.on.update);
  const naming = writing.filter((each) =>
    column
      ? mentions(each, column.name) &&
        (each.resource === resource || (updatesRows(each) && mentions(each, resource.tableName)))
      : mentions(each, resource.tableName),
  );
  if (naming.length > 0) return naming;
  const remedies = [...new Set(remediesForFinding(setup, finding).map(({ trigger }) => trigger))];
  return remedies.length > 0 || finding.kind !== "unmirrored" ? remedies : writing;
}

function whyNotSwitchedOff(setup: Setup, finding: Finding): string {
  const triggers = [...remediesForFinding(setup, finding).map(({ trigger }) => trigger), ...suspectsOf(setup, finding)];
  const foreign = triggers.find(({ owned }) => !owned);
  return foreign ? `Salvage could prevent that if its database role owned "${foreign.resource.name}".` : "";
}
