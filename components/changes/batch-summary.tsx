"use client";

import type { ReactNode } from "react";
import { Person } from "@/components/activity/person";
import { originInWords } from "@/components/bin/wording";
import { Compared } from "@/components/fields/compared";
import { useViewer } from "@/components/shell/viewer";
import { Fact, Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { Section } from "@/components/ui/section";
import { Time } from "@/components/ui/time";
import { roleCan } from "@/lib/access/operations";
import type { Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { BatchDetail } from "@/lib/changes/batch";
import type { ChangedColumn } from "@/lib/changes/columns";
import { batchPath } from "@/lib/changes/paths";
import type { Cell } from "@/lib/records/types";
import { actionNames } from "./wording";

type Batch = Omit<BatchDetail, "page">;

export function BatchSummary({ batch }: { batch: Batch }): ReactNode {
  const { at, actor, action, captured, reason, undone, incomplete } = batch;
  return (
    <>
      {incomplete && <Notice>The journal lacks some of this batch's values, so it cannot be undone.</Notice>}
      <div className="grid items-start gap-6 lg:grid-cols-[3fr_2fr]">
        <Section title="What changed" flush>
          <ul className="divide-y *:px-4 *:py-2.5 *:wrap-anywhere">
            {Object.keys(batch.tables).map((table) => (
              <TableLines key={table} batch={batch} table={table} />
            ))}
          </ul>
        </Section>
        <Section title="Who and when">
          <Facts>
            <Fact label="By">
              <Person actor={actor} reported={captured !== null} />
            </Fact>
            <Fact label="When">
              <Time value={at} absolute />
            </Fact>
            <Fact label="From">
              {captured ? `Outside Salvage: ${originInWords(captured)}` : `Salvage: ${actionNames[action ?? "action"]}`}
            </Fact>
            {reason && <Fact label="Reason">{reason}</Fact>}
            {undone && (
              <Fact label="Undone by">
                <Link href={batchPath(undone.batch)} className="link">
                  Batch {undone.batch}
                </Link>
              </Fact>
            )}
          </Facts>
        </Section>
      </div>
    </>
  );
}

function TableLines({ batch, table }: { batch: Batch; table: string }): ReactNode {
  const { role } = useViewer();
  const { inserted = 0, updated = 0, deleted = 0 } = batch.tables[table] ?? {};
  const noun = batch.nouns[table] ?? { one: "row", many: "rows" };
  const columns = batch.columns[table] ?? [];
  const were = (count: number): string => `${counted(count, noun)} ${count === 1 ? "was" : "were"}`;
  const isPartial = updated > batch.mostSummarised;
  return (
    <>
      {updated > 0 && (isPartial || columns.length === 0) && (
        <li>
          {were(updated)} updated.
          {columns.length > 0 && ` Of the first ${batch.mostSummarised.toLocaleString("en")}:`}
        </li>
      )}
      {columns.map((column) => (
        <ColumnLine key={column.field.name} column={column} noun={noun} />
      ))}
      {inserted > 0 && (
        <li>
          {were(inserted)} {batch.action === "restore" ? "restored" : "inserted"}.
        </li>
      )}
      {deleted > 0 && (
        <li>
          {were(deleted)} {batch.action === "discard" ? "discarded" : "deleted"}.{" "}
          {roleCan(role, "bin.read") && batch.undoable && (
            <Link href={`/bin?batch=${batch.id}`} className="link">
              Show in the bin
            </Link>
          )}
        </li>
      )}
    </>
  );
}

/** "Unit price was set to 0 in 3,503 tracks." */
function ColumnLine({ column, noun }: { column: ChangedColumn; noun: Resource["noun"] }): ReactNode {
  const { field, count, before, after } = column;
  const value = (cell: Cell, other: Cell | undefined): ReactNode => (
    <span className="font-medium">{cell.text === null ? "NULL" : <Compared {...{ field, cell, other }} />}</span>
  );
  return (
    <li>
      <span title={field.name} className="font-medium">
        {field.label}
      </span>{" "}
      {after && !before ? "was set" : "was changed"} {before && <>from {value(before, after)} </>}
      {after && <>to {value(after, before)} </>}
      in {counted(count, noun)}.
    </li>
  );
}
