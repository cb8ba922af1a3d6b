"use client";

import { useTransition, type ReactNode } from "react";
import { toast } from "sonner";
import { setProtection } from "@/app/(dashboard)/settings/protection/actions";
import { useViewer } from "@/components/shell/viewer";
import { attempt } from "@/components/ui/attempt";
import { Section } from "@/components/ui/section";
import { Switch } from "@/components/ui/switch";
import type { TableProtection } from "@/lib/capture/protect";

export function Protection({ all, tables }: { all: boolean; tables: TableProtection[] }): ReactNode {
  return (
    <Section
      title="Catch deletes made anywhere"
      description="A protected table gets triggers that send a DELETE or TRUNCATE from any client to the bin. They do not catch DROP TABLE or UPDATE, and are no backup."
      flush
    >
      <ul className="divide-y">
        <Line tables="all" label="All tables" on={all} note="Those that are made later too." />
        {tables.map(({ table, on, through, problem }) => (
          <Line
            key={table}
            tables={[table]}
            label={table}
            on={on}
            fixed={through !== null}
            note={through && `Protected because deletes from ${through} cascade to it.`}
            problem={problem}
          />
        ))}
      </ul>
    </Section>
  );
}

interface LineProps {
  tables: string[] | "all";
  label: string;
  on: boolean;
  fixed?: boolean;
  note: string | null;
  problem?: string | null;
}

function Line({ tables, label, on, fixed, note, problem }: LineProps): ReactNode {
  const { readOnly } = useViewer();
  const [pending, startTransition] = useTransition();

  async function flip(): Promise<void> {
    const result = await attempt(setProtection({ tables, on: !on }));
    if (!result.ok) return void toast.warning(result.message);
    for (const { record, reason } of result.value.slice(0, 3)) toast.warning(`${record}: ${reason}`);
  }

  return (
    <li aria-busy={pending} className="flex min-h-11 items-center gap-4 px-4 py-2 aria-busy:opacity-60">
      <div className="min-w-0 flex-1 wrap-anywhere">
        <p className={tables === "all" ? "font-medium" : undefined}>{label}</p>
        {note && <p className="text-xs text-muted">{note}</p>}
        {problem && <p className="text-xs text-warning">{problem}</p>}
      </div>
      <Switch
        on={on}
        aria-label={`Protect ${tables === "all" ? "all tables" : label}`}
        disabled={readOnly || fixed}
        onClick={() => pending || startTransition(flip)}
      />
    </li>
  );
}
