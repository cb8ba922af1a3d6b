"use client";

import { rowSelectionFeature, tableFeatures, useTable, type ColumnDef, type RowData } from "@tanstack/react-table";
import { clsx } from "clsx";
import {
  useCallback,
  useMemo,
  useState,
  type ChangeEvent,
  type KeyboardEvent,
  type MouseEvent,
  type ReactNode,
  type SyntheticEvent,
} from "react";
import { useLasting } from "@/components/ui/use-lasting";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { BodyRow, type TableColumn } from "./body-row";
import { Heading, type Sort } from "./heading";
import { nextRowKeys, noRowKeys } from "./row-keys";
import type { Selection } from "./use-selection";

const features = tableFeatures({ rowSelectionFeature });

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: TableColumn<Row>[];
  rowId: (row: Row) => string;
  rowLabel: (row: Row) => string;
  sort?: Sort;
  onSort?: (sort: Sort | undefined) => void;
  selection?: Selection;
  /** On a click in the row, or Enter. */
  onOpen?: (row: Row) => void;
  /** Buttons that stay in view at the row's end. */
  controls?: (row: Row) => ReactNode;
  /** More keys for the row that has the focus. */
  keys?: Record<string, (row: Row) => void>;
  /** No cell or control has a state of its own, such as an open menu, so one row's elements may be used for another. */
  statelessRows?: boolean;
  pending?: boolean;
  empty: ReactNode;
}

/** One page of rows. The server sorts, filters and pages; this draws, selects and answers the keyboard. */
export function DataTable<Row extends RowData>(props: Props<Row>): ReactNode {
  const { rows, columns, selection, controls, onOpen } = props;
  const [body, setBody] = useState<HTMLTableSectionElement | null>(null);
  const definitions = useMemo(() => columns.map(({ id }): ColumnDef<typeof features, Row> => ({ id })), [columns]);
  const table = useTable({
    features,
    data: rows,
    columns: definitions,
    getRowId: props.rowId,
    state: { rowSelection: selection?.state ?? {} },
    onRowSelectionChange: selection?.change,
  });

  const { getRow } = table;
  const tick = useCallback((id: string, event: ChangeEvent) => getRow(id).getToggleSelectedHandler()(event), [getRow]);
  const slow = useLasting(props.pending ?? false);
  const [lastKeys, setLastKeys] = useState(() => nextRowKeys(noRowKeys, rows.map(props.rowId)));
  const rowKeys = nextRowKeys(lastKeys, rows.map(props.rowId));
  if (rowKeys !== lastKeys) setLastKeys(rowKeys);

  const focusedIndex = (): number => [...(body?.rows ?? [])].findIndex((row) => row.matches(":focus-within"));
  const move = (step: number) => (): void => body?.rows[Math.max(0, focusedIndex() + step)]?.focus();
  const onFocused = (run: (row: Row) => void) => (): void => {
    const row = rows[focusedIndex()];
    if (row) run(row);
  };
  useShortcuts({
    j: move(1),
    k: move(-1),
    x: selection && onFocused((row) => table.getRow(props.rowId(row)).toggleSelected()),
    ...Object.fromEntries(Object.entries(props.keys ?? {}).map(([key, run]) => [key, onFocused(run)])),
  });

  /** React bubbles what happens in a row's menu or dialog up to here, although that lies elsewhere in the document. */
  const rowOf = ({ target }: SyntheticEvent): Row | undefined =>
    rows[[...(body?.rows ?? [])].findIndex((row) => target instanceof Node && row.contains(target))];

  function click(event: MouseEvent): void {
    const row = rowOf(event);
    if (!row || (event.target instanceof Element && event.target.closest("a, button, label"))) return;
    if (getSelection()?.isCollapsed !== false) onOpen?.(row);
  }

  function press(event: KeyboardEvent): void {
    const row = rowOf(event);
    if (!row || !(event.target instanceof HTMLTableRowElement)) return;
    const run = { Enter: () => onOpen?.(row), ArrowDown: move(1), ArrowUp: move(-1) }[event.key];
    if (run) event.preventDefault();
    run?.();
  }

  if (rows.length === 0) return <div className="flex min-h-0 flex-1 overflow-y-auto">{props.empty}</div>;
  // The rows are drawn from `rows`, so that the table builds its own model of them only when one is ticked.
  return (
    <div
      tabIndex={0}
      aria-busy={props.pending}
      className="relative isolate min-h-0 flex-1 scroll-pt-9 overflow-auto -outline-offset-2"
    >
      <table aria-label={props.label} className="data-table">
        <thead className="sticky top-0 z-10">
          <tr className="bg-subtle">
            {selection && (
              <th scope="col" className="tick">
                <label>
                  <input
                    type="checkbox"
                    aria-label="Select all on this page"
                    checked={selection.wholePage}
                    onChange={table.getToggleAllRowsSelectedHandler()}
                    ref={(box) => {
                      if (box) box.indeterminate = selection.ids.length > 0 && !selection.wholePage;
                    }}
                  />
                </label>
              </th>
            )}
            {columns.map((column) => (
              <Heading key={column.id} column={column} sort={props.sort} onSort={props.onSort} />
            ))}
            {controls && (
              <th scope="col" className="controls">
                <span className="sr-only">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody
          ref={setBody}
          onClick={click}
          onKeyDown={press}
          className={clsx(onOpen && "cursor-pointer", slow && "opacity-60 transition-opacity")}
        >
          {rows.map((row) => {
            const id = props.rowId(row);
            return (
              <BodyRow
                key={props.statelessRows ? rowKeys.byId.get(id) : id}
                {...{ id, row, columns, controls }}
                label={props.rowLabel(row)}
                selected={selection?.state[id] === true}
                onTick={selection && tick}
              />
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
