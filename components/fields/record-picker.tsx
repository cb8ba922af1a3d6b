"use client";

import { Command } from "cmdk";
import { ChevronsUpDown } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { CommandInput, CommandItem, CommandNote } from "@/components/ui/command";
import { Popover } from "@/components/ui/popover";
import { useLookup } from "@/components/ui/use-lookup";
import type { Hits } from "@/lib/records/search";
import type { Cell } from "@/lib/records/types";
import type { EditProps } from "./field-type";

interface Props extends EditProps {
  /** The resource that holds the column. */
  resource: string;
  /** The value that it started with, and its title. */
  first?: Cell;
}

/** Chooses the record that a foreign key refers to, by searching on the server. */
export function RecordPicker({ resource, field, text, placeholder, onChange, control, first }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const [search, setSearch] = useState("");
  const [picked, setPicked] = useState<string>();
  const { value, problem, loading } = useLookup<Hits>(
    open && `/lookup/pick?${new URLSearchParams({ resource, column: field.name, q: search })}`,
  );
  const link = text === first?.text ? first.link : undefined;

  return (
    <Popover
      label={`Choose ${field.label}`}
      open={open}
      onOpenChange={setOpen}
      className="min-w-(--radix-popover-trigger-width)"
      trigger={
        <button
          type="button"
          role="combobox"
          aria-expanded={open}
          {...control}
          className="control flex h-8 items-center gap-2 text-left"
        >
          <span className={text ? "truncate" : "text-muted"}>
            {text ? (link?.label ?? picked ?? text) : placeholder || "Choose…"}
          </span>
          {link?.discarded && <Badge>in the bin</Badge>}
          <ChevronsUpDown className="ml-auto size-3.5 shrink-0 text-muted" />
        </button>
      }
    >
      <Command
        label={`Search for ${field.label}`}
        shouldFilter={false}
        // Enter would take the first hit of an earlier search.
        onKeyDown={(event) => event.key === "Enter" && loading && event.preventDefault()}
        className="flex min-h-0 flex-col"
      >
        <CommandInput value={search} onValueChange={setSearch} placeholder="Search by title or key" />
        <Command.List className="max-h-64 overflow-y-auto p-1" hidden={!value?.hits.length}>
          {value?.hits.map((hit) => (
            <CommandItem
              key={hit.key}
              value={`key ${hit.key}`}
              note={hit.key}
              onSelect={() => {
                setPicked(hit.label);
                onChange(hit.key);
                setOpen(false);
              }}
            >
              {hit.label}
            </CommandItem>
          ))}
        </Command.List>
        <CommandNote {...{ problem, loading }} empty={!value?.hits.length} incomplete={value?.incomplete} />
      </Command>
    </Popover>
  );
}
