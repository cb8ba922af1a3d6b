"use client";

import { useRouter } from "next/navigation";
import { useCallback, useMemo, useTransition, type ReactNode } from "react";
import { useBin } from "@/components/bin/bin-context";
import type { TableColumn } from "@/components/data-table/body-row";
import { DataTable } from "@/components/data-table/data-table";
import { ExportMenu } from "@/components/data-table/export-menu";
import type { Sort } from "@/components/data-table/heading";
import { Pager } from "@/components/data-table/pager";
import { SearchBox } from "@/components/data-table/search-box";
import { SelectionBar } from "@/components/data-table/selection-bar";
import { Toolbar } from "@/components/data-table/toolbar";
import { countedTotal } from "@/components/data-table/total";
import { useAddress } from "@/components/data-table/use-address";
import { useSelection } from "@/components/data-table/use-selection";
import { isNumeric, Value } from "@/components/fields/value";
import { useViewer } from "@/components/shell/viewer";
import { type InJson } from "@/components/ui/in-json";
import { goTo } from "@/components/ui/prefetch";
import { useJson } from "@/components/ui/use-json";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { counted } from "@/lib/catalog/words";
import { lastPage, readListQuery } from "@/lib/records/address";
import type { RecordList as List } from "@/lib/records/list";
import { unpackRow, type PackedRow } from "@/lib/records/packed-rows";
import { recordPath, resourcePath } from "@/lib/records/paths";
import type { SavedView } from "@/lib/records/saved-views";
import type { ResourceView, Row } from "@/lib/records/types";
import type { Format } from "@/lib/transfer/export/table";
import { listExportPath } from "@/lib/transfer/paths";
import { BulkActions } from "./bulk-actions";
import { ColumnChooser } from "./column-chooser";
import { FilterChips } from "./filter-chips";
import { FilterMenu } from "./filter-menu";
import { NoRecords } from "./no-records";
import { RowControls } from "./row-controls";
import { SavedViews } from "./saved-views";
import type { Target } from "./target";

export interface PackedList extends Omit<List, "rows"> {
  rows: PackedRow[];
  /** When it was loaded, if that took so little that its next page may be fetched unasked. */
  quickAt?: number;
}

export interface ListData {
  resource: ResourceView;
  list: PackedList | { problem: string };
  /** The columns and the order that it has until the user chooses. */
  usual: { columns: string[]; sort?: Sort };
  views: SavedView[];
}

export function RecordList({ data, tabs }: { data: InJson<ListData>; tabs: ReactNode }): ReactNode {
  const { resource, list, usual, views } = useJson(data);
  const router = useRouter();
  const address = useAddress();
  const bin = useBin();
  const { readOnly } = useViewer();
  const [opening, startOpening] = useTransition();
  const { name, noun, may } = resource;
  const { search, filters, sort = usual.sort, size, columns = usual.columns } = readListQuery(address.params);
  const page = useMemo(() => ("problem" in list ? undefined : { ...list, rows: list.rows.map(unpackRow) }), [list]);
  const rows = page?.rows ?? [];
  const selection = useSelection(
    rows.flatMap((row) => row.key ?? []),
    address.params.toString(),
  );
  const keyed = resource.strategy !== "read-only";
  const selects = keyed && (may.export || may.update || may.discard || resource.actions.length > 0);

  const onlyRow = selection.ids.length === 1 && rows.find((row) => row.key === selection.ids[0]);
  const chosen: Target =
    selection.allMatching && page
      ? {
          resource,
          selection: { matching: { search, filters } },
          label: countedTotal(page.total, noun),
          count: page.total.precision === "exact" ? page.total.count : undefined,
        }
      : {
          resource,
          selection: { keys: selection.ids },
          label: onlyRow ? onlyRow.label : counted(selection.ids.length, noun),
        };

  const pathOf = (row: Row): string => recordPath(name, row.key ?? "");
  const sortParams = (by?: Sort): Record<"sort" | "desc", string | undefined> => ({
    sort: by?.column,
    desc: by?.descending ? "1" : undefined,
  });
  const exportPath = (format: Format): string =>
    listExportPath(name, format, address.with(sortParams(sort)).split("?")[1]);
  // The third click goes back to the usual order. Where that is by the same column, it would change nothing.
  const sortBy = (next?: Sort): void =>
    address.change(
      sortParams(
        next ?? (usual.sort && usual.sort.column === sort?.column ? { ...usual.sort, descending: false } : undefined),
      ),
    );
  const go = (path: string): void => startOpening(() => goTo(router, path));
  const mayDiscard = may.discard && !readOnly;
  useShortcuts({
    n: may.create && !readOnly && (() => go(`${resourcePath(name)}/new`)),
    d: mayDiscard && selection.ids.length > 0 && (() => bin.discard(chosen, selection.clear)),
  });

  const chosenColumns = address.params.has("column");
  const shown = useMemo(
    () => tableColumns(resource, page?.columns ?? [], chosenColumns),
    [resource, page, chosenColumns],
  );
  const controls = useCallback(
    (row: Row): ReactNode => (
      <RowControls {...{ resource, row, readOnly }} onDiscard={() => bin.discard(targetOf(resource, row))} />
    ),
    [resource, readOnly, bin],
  );

  return (
    <>
      <Toolbar>
        {tabs}
        <SearchBox label={`Search ${noun.many}`} address={address} />
        <FilterMenu resource={resource} address={address} />
        <div className="ml-auto flex gap-1">
          <SavedViews resource={name} views={views} address={address} />
          <ColumnChooser fields={resource.fields} shown={columns} address={address} />
          {may.export && <ExportMenu path={exportPath} />}
        </div>
      </Toolbar>
      <FilterChips {...{ resource, filters, address, page }} />
      {resource.readOnlyReason && (
        <p className="shrink-0 border-b px-4 py-2 text-muted md:px-6">{resource.readOnlyReason}</p>
      )}
      <DataTable
        label={resource.label}
        rows={rows}
        columns={shown}
        rowId={(row) => row.key ?? String(rows.indexOf(row))}
        rowLabel={(row) => row.label}
        statelessRows
        sort={sort}
        onSort={sortBy}
        pending={address.pending || opening}
        empty={
          <NoRecords
            {...{ resource, address }}
            problem={"problem" in list ? list.problem : undefined}
            narrowed={Boolean(search) || filters.length > 0}
          />
        }
        selection={selects ? selection : undefined}
        {...(keyed && { controls, onOpen: (row: Row) => go(pathOf(row)) })}
        keys={{
          e: (row) => row.writable && may.update && !readOnly && go(`${pathOf(row)}/edit`),
          ...(selection.ids.length === 0 && {
            d: (row: Row) => row.writable && mayDiscard && bin.discard(targetOf(resource, row)),
          }),
        }}
      />
      {page && (
        <>
          <SelectionBar selection={selection} total={page.total}>
            {may.export && (
              <ExportMenu inSelectionBar path={exportPath} keys={selection.allMatching ? undefined : selection.ids} />
            )}
            <BulkActions resource={resource} target={chosen} onDone={selection.clear} />
          </SelectionBar>
          <Pager
            address={address}
            summary={countedTotal(page.total, noun)}
            next={page.next}
            previous={page.previous}
            last={lastPage}
            size={size}
            quickAt={page.quickAt}
          />
        </>
      )}
    </>
  );
}

function targetOf(resource: ResourceView, row: Row): Target {
  return { resource, selection: { keys: [row.key ?? ""] }, label: row.label };
}

function tableColumns(resource: ResourceView, names: string[], chosen: boolean): TableColumn<Row>[] {
  const hasTitle = resource.fields.some(({ name, title }) => title && names.includes(name));
  return names.flatMap((name, index) => {
    const field = resource.fields.find((each) => each.name === name);
    if (!field) return [];
    const isBareKey = field.key && !field.title && !field.refersTo && names.length > 1;
    return {
      id: name,
      label: field.label,
      hint: `${name}: ${field.type}`,
      sortable: !field.masked,
      narrow: isBareKey,
      // A phone has room for two or three columns.
      wideOnly: isBareKey && hasTitle && !chosen,
      numeric: isNumeric(field),
      className: field.title ? "font-medium" : field.key ? "text-muted" : undefined,
      cell: (row: Row) => <Value field={field} cell={row.cells[index]} />,
    };
  });
}
