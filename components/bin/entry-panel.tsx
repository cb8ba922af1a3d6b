"use client";

import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { Person } from "@/components/activity/person";
import { countsInWords, sumOf, useMay, useResources } from "@/components/shell/resources";
import { Badge } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { Json } from "@/components/ui/json";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import type { EntryDetail, EntryRow } from "@/lib/bin/browse/types";
import { capitalised } from "@/lib/catalog/words";
import { recordPath } from "@/lib/records/paths";
import { entryExportPath } from "@/lib/transfer/paths";
import { AdminButtons, RestoreButton } from "./entry-buttons";
import { rowJson } from "./row-json";
import { TimeLeft } from "./time-left";
import { originInWords } from "./wording";

const states: Partial<Record<EntryRow["state"], string>> = { left: "in place until the purge", cut: "link cut" };

export function EntryPanel({ entry, onClose }: { entry: EntryDetail | "gone"; onClose: () => void }): ReactNode {
  const resources = useResources();
  const may = useMay();
  if (entry === "gone") {
    return (
      <Dialog
        shape="panel"
        title="This entry is not in the bin"
        description="It was restored or purged, or it is not yours to see."
        onClose={onClose}
      />
    );
  }
  const { id, label, hold, captured, related, rows } = entry;
  const entries = { selection: { entries: [id] }, label };
  return (
    <Dialog
      shape="panel"
      title={label}
      description={`${capitalised(entry.noun.one)} in the bin, entry ${id}`}
      onClose={onClose}
      footer={
        <>
          {may(entry.table, "export") && (
            <a href={entryExportPath(id)} download className={buttonClass({ variant: "ghost", className: "mr-auto" })}>
              <Download /> <span className="max-sm:sr-only">Download</span>
            </a>
          )}
          <AdminButtons entries={entries} held={hold ? "all" : "none"} onDone={onClose} />
          <RestoreButton variant="primary" entries={entries} tables={[entry.table]} onDone={onClose} />
        </>
      }
    >
      {hold && (
        <Notice tone="accent" title={`Under a legal hold: ${hold.reason}`}>
          Placed by <Person actor={hold.actor} />, <Time value={hold.at} />. No purge takes it.
        </Notice>
      )}
      <Facts>
        <Fact label="Record">
          {entry.tableGone ? (
            `${[entry.table, entry.key].filter(Boolean).join(" ")}. The table is gone, or has no page.`
          ) : (
            <Link href={recordPath(entry.table, entry.key)} className="link">
              {capitalised(entry.noun.one)} {entry.key}
            </Link>
          )}
        </Fact>
        <Fact label="Discarded">
          <Time value={entry.discardedAt} absolute /> by <Person actor={entry.actor} reported={captured !== null} />
          {captured?.reportedByApp && " (as the app reported)"}
        </Fact>
        {captured && <Fact label="Deleted">Outside Salvage: {originInWords(captured)}</Fact>}
        {entry.reason && <Fact label="Reason">{entry.reason}</Fact>}
        <Fact label="Time left">
          <TimeLeft entry={entry} />
        </Fact>
        {entry.batch && (
          <Fact label="Batch">
            <Link href={`/bin?batch=${entry.batch}`} className="link">
              All entries of batch {entry.batch}
            </Link>
          </Fact>
        )}
      </Facts>
      <Json text={rowJson(entry.record)} />
      {rows.length > 0 && (
        <section aria-label="Related rows">
          <h3 className="font-semibold">Related rows</h3>
          {sumOf(related) > 0 && <p className="text-muted">With it went {countsInWords(related, resources)}.</p>}
          <div className="mt-2 divide-y rounded-lg border">
            {rows.map((row, index) => (
              <details key={index} className="px-3 open:pb-3">
                <summary className="truncate py-2">
                  <span className="text-muted">
                    {capitalised(resources.find(({ name }) => name === row.table)?.noun.one ?? row.table)}
                  </span>{" "}
                  {row.label} {states[row.state] && <Badge>{states[row.state]}</Badge>}
                </summary>
                <Json text={rowJson(row)} label={row.label} />
              </details>
            ))}
          </div>
          {entry.more && (
            <p className="mt-2 text-muted">These are the first {rows.length}. Download the entry for the rest.</p>
          )}
        </section>
      )}
    </Dialog>
  );
}
