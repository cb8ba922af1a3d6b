"use client";

import { Command } from "cmdk";
import { useState, type ReactNode } from "react";
import { CommandInput, CommandItem, CommandNote } from "@/components/ui/command";
import { useLookup } from "@/components/ui/use-lookup";
import type { Picked } from "@/lib/records/pick";
import type { Hits } from "@/lib/records/search";

interface Props {
  label: string;
  /** The resource that holds the column. */
  resource: string;
  column: string;
  /** By name, values of the row that bear on the choice. */
  settled?: Record<string, string>;
  onPick: (picked: Picked) => void;
}

/** The inside of a picker: searches on the server for the records that a column may refer to. */
export function RecordSearch({ label, resource, column, settled = {}, onPick }: Props): ReactNode {
  const [search, setSearch] = useState("");
  const params = new URLSearchParams({ resource, column, q: search });
  for (const [name, text] of Object.entries(settled)) params.set(`with.${name}`, text);
  const { value, problem, loading } = useLookup<Hits<Picked>>(`/lookup/pick?${params}`);
  return (
    <Command
      label={`Search for ${label}`}
      shouldFilter={false}
      // Enter would take the first hit of an earlier search.
      onKeyDown={(event) => event.key === "Enter" && loading && event.preventDefault()}
      className="flex min-h-0 flex-col"
    >
      <CommandInput value={search} onValueChange={setSearch} placeholder="Search by title or key" />
      <Command.List className="max-h-64 overflow-y-auto p-1" hidden={!value?.hits.length}>
        {value?.hits.map((hit) => {
          const texts = Object.values(hit.values);
          return (
            <CommandItem
              key={JSON.stringify(texts)}
              value={JSON.stringify(texts)}
              note={texts.join(", ")}
              onSelect={() => onPick(hit)}
            >
              {hit.label}
            </CommandItem>
          );
        })}
      </Command.List>
      <CommandNote {...{ problem, loading }} empty={!value?.hits.length} incomplete={value?.incomplete} />
    </Command>
  );
}
