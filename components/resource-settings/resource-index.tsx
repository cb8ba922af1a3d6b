"use client";

import { useState, type ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button";
import { FilterInput } from "@/components/ui/filter-input";
import { ChevronRight } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import type { ResourceLine } from "@/lib/settings/describe-resources";
import { settingsPath } from "@/lib/settings/paths";

const sources = { dashboard: "Changed here", file: "In the config file" };

export function ResourceIndex({ resources }: { resources: ResourceLine[] }): ReactNode {
  const [search, setSearch] = useState("");
  const shown = resources.filter(({ name, label }) =>
    `${name} ${label}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  return (
    <Section
      title="Resources"
      description="How each table looks, and how its records are discarded. A change applies at once, for everyone."
      actions={<ButtonLink href="/review">Review proposals</ButtonLink>}
      flush
    >
      <div className="flex px-4 py-2">
        <FilterInput label="Find a resource" className="flex-1" value={search} onChange={setSearch} />
      </div>
      <ul>
        {shown.map(({ name, label, strategy, hidden, internal, closed, set }) => (
          <li key={name} className="border-t">
            <Link
              href={settingsPath(name)}
              className="flex items-center gap-2 px-4 py-1.5 -outline-offset-2 hover:bg-hover"
            >
              <span className="min-w-0 flex-1">
                <span className="block truncate">{label}</span>{" "}
                <span className="block truncate text-xs text-muted">{name}</span>
              </span>
              <span className="flex max-w-1/2 flex-wrap justify-end gap-1">
                {closed ? <Badge tone="warning">Closed</Badge> : hidden && <Badge>Hidden</Badge>}
                {internal && <Badge>Admins only</Badge>}
                {strategy !== "move" && !closed && (
                  <Badge>{strategy === "flag" ? "Discard column" : "Read-only"}</Badge>
                )}
                {set.map((source) => (
                  <Badge key={source} tone="accent">
                    {sources[source]}
                  </Badge>
                ))}
              </span>
              <ChevronRight aria-hidden className="size-3.5 shrink-0 text-muted" />
            </Link>
          </li>
        ))}
      </ul>
      {shown.length === 0 && <p className="border-t p-4 text-muted">No resource matches.</p>}
    </Section>
  );
}
