import { clsx } from "clsx";
import { ArrowDown, ArrowUp } from "lucide-react";
import type { ReactNode } from "react";

export interface Sort {
  column: string;
  descending: boolean;
}

interface Props {
  column: { id: string; label: string; hint?: string; sortable?: boolean; numeric?: boolean; wideOnly?: boolean };
  sort?: Sort;
  onSort?: (sort: Sort | undefined) => void;
}

/** A column's heading. Clicks go through ascending, descending and the list's own order. */
export function Heading({ column, sort, onSort }: Props): ReactNode {
  const active = sort?.column === column.id ? sort : undefined;
  const Arrow = active?.descending ? ArrowDown : ArrowUp;
  return (
    <th
      scope="col"
      title={column.hint}
      aria-sort={active && (active.descending ? "descending" : "ascending")}
      className={clsx(
        "px-3 text-xs font-medium text-muted first:pl-4 md:first:pl-6",
        column.numeric ? "text-right" : "text-left",
        column.wideOnly && "max-md:hidden",
      )}
    >
      {column.sortable && onSort ? (
        <button
          type="button"
          onClick={() => onSort(active?.descending ? undefined : { column: column.id, descending: Boolean(active) })}
          className={clsx(
            "group inline-flex h-7 items-center gap-1 hover:text-ink",
            active && "text-ink",
            column.numeric && "flex-row-reverse",
          )}
        >
          {column.label}
          <Arrow className={clsx("size-3", !active && "opacity-0 group-hover:opacity-50")} />
        </button>
      ) : (
        column.label
      )}
    </th>
  );
}
