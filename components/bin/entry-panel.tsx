"use client";

import { useState, type ReactNode } from "react";
import { Person } from "@/components/activity/person";
import { ChangeButton } from "@/components/shell/change-button";
import { useMay } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { Button, buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { Download, Undo2 } from "@/components/ui/icons";
import { Json } from "@/components/ui/json";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { rowInWords } from "@/lib/bin/browse/match-words";
import type { EntryDetail, TreeRow } from "@/lib/bin/browse/types";
import { capitalised, counted } from "@/lib/catalog/words";
import { recordPath } from "@/lib/records/paths";
import { entryExportPath } from "@/lib/transfer/paths";
import { useBin, type Restorable } from "./bin-context";
import { AdminButtons, RestoreButton } from "./entry-buttons";
import { RelatedRows, type Sought } from "./related-rows";
import { rowJson } from "./row-json";
import { TimeLeft } from "./time-left";
import { originInWords } from "./wording";

interface Props {
  entry: EntryDetail | "gone";
  sought?: Sought;
  onClose: () => void;
}

export function EntryPanel({ entry, sought, onClose }: Props): ReactNode {
  const bin = useBin();
  const { readOnly } = useViewer();
  const [ticked, setTicked] = useState<TreeRow[]>([]);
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
  const { id, label, hold, captured } = entry;
  const entries = { selection: { entries: [id] }, label };
  const tick = (row: TreeRow, on: boolean): void =>
    setTicked([...ticked.filter((each) => each.id !== row.id), ...(on ? [row] : [])]);
  const [first, second] = ticked;
  const part: Restorable = {
    selection: { rows: ticked.map((row) => row.id) },
    label: first && !second ? rowInWords(first) : counted(ticked.length, "row"),
    remedies: { withParents: true },
  };
  const forPart = (
    <>
      <Button variant="ghost" onClick={() => setTicked([])}>
        Clear the selection
      </Button>
      <ChangeButton variant="primary" onClick={() => bin.confirmRestore(part, onClose)}>
        <Undo2 /> <span className="truncate">Restore {part.label}</span>
      </ChangeButton>
    </>
  );
  return (
    <Dialog
      shape="panel"
      title={label}
      description={`${capitalised(entry.noun.one)} in the bin, entry ${id}`}
      onClose={onClose}
      footer={
        first ? (
          forPart
        ) : (
          <>
            {may(entry.table, "export") && (
              <a
                href={entryExportPath(id)}
                download
                className={buttonClass({ variant: "ghost", className: "mr-auto" })}
              >
                <Download /> <span className="max-sm:sr-only">Download</span>
              </a>
            )}
            <AdminButtons entries={entries} held={hold ? "all" : "none"} onDone={onClose} />
            <RestoreButton variant="primary" entries={entries} tables={[entry.table]} onDone={onClose} />
          </>
        )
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
      {(entry.rows.length > 0 || entry.more) && (
        <RelatedRows {...{ entry, sought, ticked }} tick={readOnly ? undefined : tick} />
      )}
    </Dialog>
  );
}
