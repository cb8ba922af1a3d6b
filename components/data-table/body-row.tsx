import { clsx } from "clsx";
import { memo, type ChangeEvent, type ReactNode } from "react";

export interface TableColumn<Row> {
  id: string;
  label: string;
  cell: (row: Row) => ReactNode;
  hint?: string;
  sortable?: boolean;
  numeric?: boolean;
  /** It takes the width that the others leave, however long its text. */
  elastic?: boolean;
  /** It takes no more width than its text needs. */
  narrow?: boolean;
  /** It is left out on a phone. */
  wideOnly?: boolean;
  /** For each of its cells. */
  className?: string;
}

interface Props<Row> {
  id: string;
  label: string;
  row: Row;
  columns: TableColumn<Row>[];
  selected: boolean;
  onTick?: (id: string, event: ChangeEvent) => void;
  controls?: (row: Row) => ReactNode;
}

function PlainRow<Row>({ id, label, row, columns, selected, onTick, controls }: Props<Row>): ReactNode {
  return (
    <tr tabIndex={-1} className={selected ? "selected" : undefined}>
      {onTick && (
        <td className="tick">
          <label>
            <input
              type="checkbox"
              aria-label={`Select ${label}`}
              checked={selected}
              onChange={(event) => onTick(id, event)}
            />
          </label>
        </td>
      )}
      {columns.map((column) => (
        <td key={column.id} className={classOfCells(column)}>
          {column.cell(row)}
        </td>
      ))}
      {controls && (
        <td className="controls">
          <div>{controls(row)}</div>
        </td>
      )}
    </tr>
  );
}

/** Where `columns` and `controls` stay the same, a click on a heading or a tick draws no other row again. */
export const BodyRow = memo(PlainRow) as typeof PlainRow;

function classOfCells<Row>({ numeric, narrow, elastic, wideOnly, className }: TableColumn<Row>): string | undefined {
  return clsx({ numeric, narrow, elastic }, wideOnly && "max-md:hidden", className) || undefined;
}
