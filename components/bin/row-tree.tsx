"use client";

import { clsx } from "clsx";
import { createContext, use, useCallback, useState, type ReactNode } from "react";
import { useMay } from "@/components/shell/resources";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ChevronRight } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";
import { Json } from "@/components/ui/json";
import { Skeleton } from "@/components/ui/skeleton";
import { useLookup } from "@/components/ui/use-lookup";
import { rowInWords } from "@/lib/bin/browse/match-words";
import type { RowPage, TreeRow } from "@/lib/bin/browse/types";
import { counted } from "@/lib/catalog/words";
import { rowJson } from "./row-json";

export interface Tree {
  entry: string;
  /** The row that a search led to. It starts open. */
  sought?: string;
  ticked: TreeRow[];
  /** Undefined where nothing can be restored. */
  tick?: (row: TreeRow, on: boolean) => void;
}

export const TreeContext = createContext<Tree>({ entry: "", ticked: [] });

type Asked = Partial<Record<"under" | "contains" | "resource" | "after", string>>;

const states: Partial<Record<TreeRow["state"], string>> = { left: "in place until the purge", cut: "link cut" };

export function RowList({ asked, label, covered }: { asked: Asked; label: string; covered?: boolean }): ReactNode {
  return (
    <ul aria-label={label} className="divide-y">
      <RowsFrom key={JSON.stringify(asked)} asked={asked} before={0} covered={covered} />
    </ul>
  );
}

/** One page of rows, and on request the pages after it. `covered` rows return with a ticked one above them. */
function RowsFrom({ asked, before, covered }: { asked: Asked; before: number; covered?: boolean }): ReactNode {
  const { entry } = use(TreeContext);
  const [goesOn, setGoesOn] = useState(false);
  const given = Object.entries({ entry, ...asked }).filter(([, value]) => value);
  const { value: page, problem } = useLookup<RowPage>(`/lookup/rows?${new URLSearchParams(given)}`);
  if (!page || page.total === 0) {
    return (
      <li className="px-3 py-2 text-muted">
        {problem ? <p role="alert">{problem}</p> : page ? "No row matches." : <Skeleton label="Loading the rows" />}
      </li>
    );
  }
  const shown = before + page.rows.length;
  return (
    <>
      {page.rows.map((row) => (
        <Row key={row.id} row={row} covered={covered} />
      ))}
      {page.next && goesOn && <RowsFrom asked={{ ...asked, after: page.next }} before={shown} covered={covered} />}
      {page.next && !goesOn && (
        <li className="flex items-center justify-between gap-3 px-3 py-1.5 text-muted">
          {shown.toLocaleString("en")} of {page.total.toLocaleString("en")}
          <Button size="small" onClick={() => setGoesOn(true)}>
            Show more
          </Button>
        </li>
      )}
    </>
  );
}

function Row({ row, ...list }: { row: TreeRow; covered?: boolean }): ReactNode {
  const { sought, ticked, tick } = use(TreeContext);
  const covered = list.covered || ticked.some(({ id }) => id === row.under?.id);
  const may = useMay();
  const isSought = row.id === sought;
  const [open, setOpen] = useState(isSought);
  const [showsValues, setShowsValues] = useState(false);
  const reveal = useCallback((line: HTMLElement | null): void => line?.scrollIntoView({ block: "center" }), []);
  const name = rowInWords(row);
  const isTicked = covered || ticked.some(({ id }) => id === row.id);
  const { match, under, children } = row;
  const hints = [
    match && !row.label.includes(match.value) && `${match.column}: ${match.value}`,
    under && `under ${under.label}`,
  ];
  return (
    <li>
      <div
        ref={isSought ? reveal : undefined}
        className={clsx("flex items-center gap-2 pr-3 pl-3", isSought && "bg-accent-soft")}
      >
        {tick && (
          <Checkbox
            aria-label={`Select ${name}`}
            className={clsx("py-2", (row.state === "cut" || !may(row.table, "discard")) && "invisible")}
            checked={isTicked}
            disabled={covered}
            onChange={(event) => tick(row, event.target.checked)}
          />
        )}
        <button
          type="button"
          aria-expanded={open}
          className="flex min-w-0 flex-1 items-center gap-1.5 py-2 text-left"
          onClick={() => setOpen(!open)}
        >
          <ChevronRight className={clsx("size-3.5 shrink-0 text-muted", open && "rotate-90")} />
          <span className="truncate">
            {name} <span className="text-muted">{hints.filter(Boolean).join(", ")}</span>
          </span>
          {states[row.state] && <Badge>{states[row.state]}</Badge>}
          {children > 0 && <span className="ml-auto shrink-0 text-muted">{counted(children, "row")}</span>}
        </button>
      </div>
      {open && (
        <div className="ml-4 border-t border-l">
          <div className={clsx("flex flex-col items-start gap-2 px-3 py-2 *:max-w-full", children > 0 && "border-b")}>
            {children > 0 && (
              <button type="button" className="link" onClick={() => setShowsValues(!showsValues)}>
                {showsValues ? "Hide" : "Show"} its values
              </button>
            )}
            {(showsValues || children === 0) && (
              <div className="w-full">
                <Json text={rowJson(row)} label={name} />
              </div>
            )}
          </div>
          {children > 0 && <RowList asked={{ under: row.id }} label={`Rows under ${name}`} covered={isTicked} />}
        </div>
      )}
    </li>
  );
}
