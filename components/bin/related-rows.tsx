"use client";

import { useState, type ReactNode } from "react";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { Input, Select } from "@/components/ui/input";
import type { Entry } from "@/lib/bin/browse/types";
import { RowList, TreeContext, type Tree } from "./row-tree";

/** What led the user to an entry. */
export interface Sought {
  row: string;
  contains?: string;
  resource?: string;
}

interface Props extends Pick<Tree, "ticked" | "tick"> {
  entry: Entry;
  sought?: Sought;
}

export function RelatedRows({ entry: { id, related }, sought, ticked, tick }: Props): ReactNode {
  const resources = useResources();
  const [contains, setContains] = useState(sought?.contains ?? "");
  const [resource, setResource] = useState(sought?.resource ?? "");
  const tables = resources.filter(({ name }) => Object.hasOwn(related, name));
  return (
    <section aria-label="Related rows" className="flex flex-col gap-2">
      <div>
        <h3 className="font-semibold">Related rows</h3>
        {sumOf(related) > 0 && (
          <p className="text-muted">
            With it went {countsInWords(related, resources)}. {tick && "Tick any to restore just those."}
          </p>
        )}
      </div>
      <div className="flex gap-2">
        <Input
          type="search"
          aria-label="Search these rows"
          placeholder="Search these rows"
          maxLength={200}
          className="min-w-0 flex-1"
          value={contains}
          onChange={(event) => setContains(event.target.value)}
        />
        {(tables.length > 1 || resource) && (
          <Select aria-label="Kind of row" value={resource} onChange={(event) => setResource(event.target.value)}>
            <option value="">All rows</option>
            {tables.map(({ name, label }) => (
              <option key={name} value={name}>
                {label}
              </option>
            ))}
          </Select>
        )}
      </div>
      <div className="overflow-hidden rounded-lg border">
        <TreeContext value={{ entry: id, sought: sought?.row, ticked, tick }}>
          <RowList asked={{ contains: contains.trim(), resource }} label="Rows of this entry" />
        </TreeContext>
      </div>
    </section>
  );
}
