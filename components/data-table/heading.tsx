import { clsx } from "clsx";
import type { ReactNode } from "react";
import { ArrowDown, ArrowUp } from "@/components/ui/icons";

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
      className={clsx(column.numeric && "numeric", column.wideOnly && "max-md:hidden") || undefined}
    >
      {column.sortable && onSort ? (
        <button
          type="button"
          onClick={() => onSort(active?.descending ? undefined : { column: column.id, descending: Boolean(active) })}
        >
          {column.label}
          <Arrow />
        </button>
      ) : (
        column.label
      )}
    </th>
  );
}
