"use client";

import { useRouter } from "next/navigation";
import { useTransition, type ReactNode } from "react";
import type { TableColumn } from "@/components/data-table/body-row";
import { DataTable } from "@/components/data-table/data-table";
import { ExportMenu } from "@/components/data-table/export-menu";
import { Pager } from "@/components/data-table/pager";
import { SelectionBar } from "@/components/data-table/selection-bar";
import { Toolbar } from "@/components/data-table/toolbar";
import { countedTotal } from "@/components/data-table/total";
import { useAddress } from "@/components/data-table/use-address";
import { useSelection } from "@/components/data-table/use-selection";
import { ChangeButton } from "@/components/shell/change-button";
import { countsInWords, sumOf, useMay, useResources } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { Undo2 } from "@/components/ui/icons";
import { type InJson } from "@/components/ui/in-json";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import { useJson } from "@/components/ui/use-json";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { roleCan } from "@/lib/access/operations";
import { matchInWords } from "@/lib/bin/browse/match-words";
import type { BinPage, Entry, EntryDetail, WithOthers } from "@/lib/bin/browse/types";
import type { BinFilter } from "@/lib/bin/select/filter";
import { capitalised, counted } from "@/lib/catalog/words";
import { readListQuery } from "@/lib/records/address";
import type { Total } from "@/lib/records/types";
import { binExportPath } from "@/lib/transfer/paths";
import { useBin, type Entries } from "./bin-context";
import { BinFilters } from "./bin-filters";
import { Actor } from "@/components/activity/actor";
import { AdminButtons, RestoreButton } from "./entry-buttons";
import { EntryPanel } from "./entry-panel";
import { paramsOfHit } from "./filter-params";
import { NothingInBin, SearchOn } from "./nothing-in-bin";
import { TimeLeft } from "./time-left";
import { WithOthersNotice } from "./with-others";

export interface BinData {
  filter: BinFilter;
  list: BinPage | { problem: string };
  actors: string[];
  /** The entry in the side panel. */
  opened?: EntryDetail | "gone";
  /** The rows of the chosen table that went with other entries. */
  others?: WithOthers;
  /** It is one resource's "Discarded" tab. */
  ofResource: boolean;
}

const noun = { one: "entry", many: "entries" };

export function BinList({ data, tabs }: { data: InJson<BinData>; tabs: ReactNode }): ReactNode {
  const { filter, list, actors, opened, others, ofResource } = useJson(data);
  const router = useRouter();
  const address = useAddress();
  const bin = useBin();
  const resources = useResources();
  const may = useMay();
  const { readOnly, role } = useViewer();
  const [opening, startOpening] = useTransition();
  const page = "problem" in list ? undefined : list;
  const entries = page?.entries ?? [];
  const closed = address.with({ entry: undefined, row: undefined });
  const pathOf = (entry: Entry): string => address.with({ row: undefined, ...paramsOfHit(entry) });
  const selection = useSelection(
    entries.map(({ id }) => id),
    closed,
  );
  const inexact = filter.contains ? "at-least" : "about";
  const total: Total = { count: page?.total.count ?? 0, precision: page?.total.exact ? "exact" : inexact };
  const ofTable = resources.find(({ name }) => name === filter.resource);
  const row = address.params.get("row");

  const one = ({ id, label }: Entry): Entries => ({ selection: { entries: [id] }, label });
  const ticked = entries.filter(({ id }) => selection.ids.includes(id));
  const chosen: Entries = selection.allMatching
    ? { selection: { filter }, label: countedTotal(total, noun) }
    : {
        selection: { entries: selection.ids },
        label: ticked.length === 1 ? (ticked[0]?.label ?? "") : counted(ticked.length, noun),
      };
  const held = ticked.filter((entry) => entry.hold).length;
  const restoreChosen = (): void => bin.confirmRestore(chosen, selection.clear);
  const mayRestore = ({ table }: Entry): boolean => may(table, "discard");
  const selects = roleCan(role, "bin.purge") || entries.some(mayRestore);
  const mayExport = resources.some(({ name }) => (filter.resource ?? name) === name && may(name, "export"));
  useShortcuts({ r: !readOnly && ticked.some(mayRestore) && restoreChosen });

  const muted = (text: string | null): ReactNode => (
    <span title={text ?? undefined} className="text-muted">
      {text ?? "—"}
    </span>
  );
  const columns: TableColumn<Entry>[] = [
    {
      id: "record",
      label: "Record",
      cell: (entry) => (
        <Link
          href={pathOf(entry)}
          scroll={false}
          className="block max-w-36 md:max-w-56 truncate font-medium hover:underline"
        >
          {entry.label}
        </Link>
      ),
    },
    {
      id: "match",
      label: "Found in",
      cell: (entry) => <span title={matchInWords(entry)}>{matchInWords(entry)}</span>,
    },
    { id: "type", label: "Type", cell: (entry) => muted(capitalised(entry.noun.one)) },
    {
      id: "related",
      label: "With it",
      cell: ({ related }) =>
        sumOf(related) > 0 ? (
          <span title={countsInWords(related, resources)}>{counted(sumOf(related), "row")}</span>
        ) : (
          muted(null)
        ),
    },
    { id: "when", label: "Discarded", cell: ({ discardedAt }) => <Time value={discardedAt} /> },
    { id: "actor", label: "By", cell: ({ actor, captured }) => <Actor {...{ actor, captured }} /> },
    { id: "reason", label: "Reason", elastic: true, cell: ({ reason }) => muted(reason) },
    { id: "left", label: "Time left", cell: (entry) => <TimeLeft entry={entry} /> },
  ];

  return (
    <>
      <Toolbar>
        {tabs}
        <BinFilters {...{ address, actors, ofResource }} />
        <div className="ml-auto">
          {(mayExport || roleCan(role, "reach.everyTable")) && (
            <ExportMenu path={(format) => binExportPath(format, filter)} />
          )}
        </div>
      </Toolbar>
      {page?.catchingUp && (
        <p role="status" className="shrink-0 border-b bg-accent-soft px-4 py-2 md:px-6">
          The bin is catching up with rows that the app soft-deleted. Some are not listed yet; look again in a moment.
        </p>
      )}
      {page?.leftOut.map(({ table, reason }) => (
        <p key={table} role="alert" className="shrink-0 border-b bg-warning-soft px-4 py-2 md:px-6">
          {reason}
        </p>
      ))}
      {page?.stoppedEarly && <SearchOn page={page} address={address} />}
      {ofTable && others && others.count > 0 && <WithOthersNotice {...{ others, address }} noun={ofTable.noun} />}
      <DataTable
        label="Entries"
        rows={entries}
        columns={columns.filter(({ id }) =>
          filter.contains ? true : id !== "match" && (id !== "type" || !ofResource),
        )}
        rowId={(entry) => entry.id}
        rowLabel={(entry) => entry.label}
        selection={selects ? selection : undefined}
        pending={address.pending || opening}
        onOpen={(entry) => startOpening(() => router.push(pathOf(entry), { scroll: false }))}
        controls={(entry) => (
          <RestoreButton
            size="small"
            variant="ghost"
            aria-label={`Restore ${entry.label}`}
            entries={one(entry)}
            tables={[entry.table]}
          />
        )}
        keys={readOnly || ticked.length > 0 ? {} : { r: (entry) => mayRestore(entry) && void bin.restore(one(entry)) }}
        empty={
          <NothingInBin
            address={address}
            problem={"problem" in list ? list.problem : undefined}
            soFar={page?.stoppedEarly}
            butOthers={Boolean(others?.count)}
          />
        }
      />
      <SelectionBar selection={selection} total={total}>
        <AdminButtons
          size="small"
          entries={chosen}
          onDone={selection.clear}
          held={selection.allMatching ? "some" : held === 0 ? "none" : held === ticked.length ? "all" : "some"}
        />
        {ticked.some(mayRestore) && (
          <ChangeButton size="small" variant="primary" onClick={restoreChosen}>
            <Undo2 /> Restore
          </ChangeButton>
        )}
      </SelectionBar>
      {page && (
        <Pager
          address={address}
          summary={countedTotal(total, noun)}
          next={page.next}
          previous={page.previous}
          size={readListQuery(address.params).size}
        />
      )}
      {opened && address.params.has("entry") && (
        // Closing needs nothing from the server, so it only changes the address.
        <EntryPanel
          key={opened === "gone" ? opened : `${opened.id} ${row}`}
          entry={opened}
          sought={row ? { row, contains: filter.contains, resource: filter.resource } : undefined}
          onClose={() => history.replaceState(null, "", closed)}
        />
      )}
    </>
  );
}
