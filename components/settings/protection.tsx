"use client";

import { useTransition, type ReactNode } from "react";
import { toast } from "sonner";
import { setProtection } from "@/app/(dashboard)/settings/protection/actions";
import { ChangeButton } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { attempt } from "@/components/ui/attempt";
import { Section } from "@/components/ui/section";
import { Switch } from "@/components/ui/switch";
import type { Protection as Chosen, TableProtection } from "@/lib/capture/protect";

const columns = "grid grid-cols-[minmax(0,1fr)_3.5rem_3.5rem] items-center gap-x-2 px-4";

export function Protection({ all, allChanges, tables }: Chosen): ReactNode {
  return (
    <Section
      title="Catch changes made anywhere"
      description="A protected table gets triggers that send a DELETE or TRUNCATE from any client to the bin. Watch its changes too, and every INSERT and UPDATE can be undone. They do not catch DROP or ALTER, and are no backup."
      flush
    >
      <p aria-hidden className={`${columns} h-8 border-b text-center text-xs font-medium text-muted`}>
        <span className="col-start-2">Deletes</span>
        <span>Changes</span>
      </p>
      <ul className="divide-y">
        <Line table={null} on={all} changes={allChanges} note="Those that are made later too." />
        {tables.map((each) => (
          <Line key={each.table} {...each} note={noteOn(each)} mayLeaveOut={all && !each.excepted && !each.leftOut} />
        ))}
      </ul>
    </Section>
  );
}

function noteOn({ excepted, leftOut, through, changesThrough }: TableProtection): string {
  if (excepted) return "Left out, whatever is chosen for all tables, until you switch it on here.";
  if (leftOut) return "Left out by its settings, until you switch it on here.";
  const deletes = through && `Protected because deletes from ${through} cascade to it.`;
  const changes = changesThrough && `Watched because changes of key in ${changesThrough} cascade to it.`;
  return [deletes, changes].filter(Boolean).join(" ");
}

interface LineProps extends Partial<Pick<TableProtection, "through" | "changesThrough" | "problem">> {
  /** Null for all of them. */
  table: string | null;
  on: boolean;
  changes: boolean;
  note: string;
  mayLeaveOut?: boolean;
}

function Line({ table, on, changes, through, changesThrough, note, problem, mayLeaveOut }: LineProps): ReactNode {
  const { readOnly } = useViewer();
  const [pending, startTransition] = useTransition();
  const tables = table === null ? "all" : [table];
  const name = table ?? "all tables";

  function choose(wish: Parameters<typeof setProtection>[0]): void {
    if (pending) return;
    startTransition(async () => {
      const result = await attempt(setProtection(wish));
      if (!result.ok) return void toast.warning(result.message);
      for (const { record, reason } of result.value.slice(0, 3)) toast.warning(`${record}: ${reason}`);
    });
  }

  return (
    <li aria-busy={pending} className={`${columns} min-h-11 justify-items-center py-2 aria-busy:opacity-60`}>
      <div className="flex w-full flex-wrap items-center justify-between gap-x-2">
        <div className="min-w-0 flex-1 basis-20 wrap-anywhere">
          <p className={table === null ? "font-medium" : undefined}>{table ?? "All tables"}</p>
          {note && <p className="text-xs text-muted">{note}</p>}
          {problem && <p className="text-xs text-warning">{problem}</p>}
        </div>
        {table !== null && (mayLeaveOut || through) && (
          <ChangeButton
            variant="ghost"
            size="small"
            aria-label={`Leave out ${table}`}
            onClick={() => choose({ tables: [], except: [table], on: true })}
          >
            Leave out
          </ChangeButton>
        )}
      </div>
      <Switch
        on={on}
        aria-label={`Protect ${name}`}
        disabled={readOnly || Boolean(through)}
        onClick={() => choose({ tables, on: !on })}
      />
      <Switch
        on={changes}
        aria-label={`Watch the changes of ${name}`}
        disabled={readOnly || Boolean(changesThrough)}
        onClick={() => choose({ tables, on: !changes, changes: true })}
      />
    </li>
  );
}
