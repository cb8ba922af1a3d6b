"use client";

import { clsx } from "clsx";
import { useState, type ReactNode } from "react";
import { ChangeButton } from "@/components/shell/change-button";
import { FilterInput } from "@/components/ui/filter-input";
import { ChevronDown, Lock } from "@/components/ui/icons";
import { Section } from "@/components/ui/section";
import { counted } from "@/lib/catalog/words";
import type { Subject } from "@/lib/config/access";
import type { AccessGrid as Grid, Ruled, RuledResource } from "@/lib/settings/access";
import { RuleDialog, type Editing } from "./rule-dialog";
import { inWords, nameOfSubject, possibleFor } from "./wording";

const firstColumn = "sticky left-0 z-10 w-full max-w-0 min-w-28 px-4 py-1.5 sm:min-w-36 text-left font-normal";

export function AccessGrid({
  subjects,
  unknown,
  schemas,
  select,
}: Omit<Grid, "people"> & { select: ReactNode }): ReactNode {
  const [search, setSearch] = useState("");
  const [editing, setEditing] = useState<Editing>();
  const words = search.trim().toLowerCase();
  const matches = ({ name, label }: RuledResource): boolean => `${name} ${label}`.toLowerCase().includes(words);
  const shown = schemas
    .map((schema) => ({ schema, resources: schema.resources.filter(matches) }))
    .filter(({ resources }) => resources.length > 0);
  const found = shown.flatMap(({ resources }) => resources).filter(({ adminOnly }) => !adminOnly);

  return (
    <Section
      title="Who may do what"
      description="A rule narrows a role or a team, and never applies to admins. Someone in a team gets only what both rules allow."
      flush
    >
      <div className="flex flex-wrap gap-2 border-b px-4 py-2">
        <FilterInput label="Find a resource" className="min-w-36 flex-1" value={search} onChange={setSearch} />
        {select}
      </div>
      <div tabIndex={0} className="relative max-h-[70dvh] overflow-auto -outline-offset-2">
        <table aria-label="Access rules" className="w-full">
          <thead className="sticky top-0 z-20 bg-canvas text-xs text-muted">
            <tr>
              <th scope="col" className={`${firstColumn} bg-canvas font-medium!`}>
                Resource
              </th>
              {subjects.map((subject) => (
                <th key={subject} scope="col" className="h-8 px-3 sm:min-w-36 text-left font-medium">
                  {nameOfSubject(subject)}
                  {unknown.includes(subject) && <span className="block text-warning">No such team</span>}
                </th>
              ))}
            </tr>
          </thead>
          {words && found.length > 1 && (
            <tbody>
              <tr className="border-t">
                <th scope="row" className={`${firstColumn} bg-canvas font-medium!`}>
                  All {found.length} found
                </th>
                {subjects.map((subject) => (
                  <td key={subject} className="px-1">
                    <ChangeButton
                      variant="ghost"
                      size="small"
                      aria-label={`Set ${nameOfSubject(subject)} for all found`}
                      disabled={found.every(({ locked }) => locked.includes(subject))}
                      onClick={() =>
                        setEditing({ subject, resources: found.filter(({ locked }) => !locked.includes(subject)) })
                      }
                    >
                      Set…
                    </ChangeButton>
                  </td>
                ))}
              </tr>
            </tbody>
          )}
          {shown.map(({ schema, resources }) => (
            <tbody key={schema.name} className="*:border-t">
              <tr className="bg-subtle">
                <th scope="rowgroup" className={`${firstColumn} bg-subtle`}>
                  <span className="block truncate font-medium">Schema {schema.name}</span>
                  <span className="block truncate text-xs text-muted">For new tables too</span>
                </th>
                {subjects.map((subject) => (
                  <Cell
                    key={subject}
                    of={schema}
                    title={`schema ${schema.name}`}
                    subject={subject}
                    onClick={() => setEditing({ subject, schema })}
                  />
                ))}
              </tr>
              {resources.map((resource) => (
                <tr key={resource.name}>
                  <th scope="row" className={`${firstColumn} bg-canvas`} title={resource.name}>
                    <span className="block truncate">{resource.label}</span>
                    <span className="block truncate text-xs text-muted">{resource.name}</span>
                  </th>
                  {resource.adminOnly ? (
                    <td colSpan={subjects.length} className="px-3 text-muted">
                      For admins only
                    </td>
                  ) : (
                    subjects.map((subject) => (
                      <Cell
                        key={subject}
                        of={resource}
                        title={resource.name}
                        subject={subject}
                        onClick={() => setEditing({ subject, resource, schema })}
                      />
                    ))
                  )}
                </tr>
              ))}
            </tbody>
          ))}
        </table>
        {shown.length === 0 && <p className="border-t p-4 text-muted">No resource matches.</p>}
      </div>
      {editing && <RuleDialog editing={editing} onClose={() => setEditing(undefined)} />}
    </Section>
  );
}

interface CellProps {
  of: Ruled & Partial<RuledResource>;
  title: string;
  subject: Subject;
  onClick: () => void;
}

/** A rule that was made for this very row stands out from one that it only follows. */
function Cell({ of, title, subject, onClick }: CellProps): ReactNode {
  const rule = of.rules[subject];
  const allowed = possibleFor(subject, of).filter((each) => rule?.includes(each) ?? true);
  const isLocked = of.locked.includes(subject);
  const readOnly = (of.readOnlyColumns ?? []).filter(([, whom]) => whom === true || whom.includes(subject));
  const words = !rule && subject.startsWith("team:") ? "As their role" : inWords(allowed);
  return (
    <td className="px-1">
      <button
        type="button"
        aria-label={`${nameOfSubject(subject)}, ${title}: ${words}`}
        className={clsx(
          "relative min-h-8 w-full rounded-md py-1 pl-2 max-sm:text-xs sm:pr-6 text-left hover:bg-hover",
          of.own.includes(subject) || isLocked ? "font-medium" : "text-muted",
        )}
        onClick={onClick}
      >
        {isLocked && <Lock aria-hidden className="mr-1 mb-0.5 inline size-3" />}
        {words}
        <ChevronDown
          aria-hidden
          className="absolute top-1/2 right-1.5 size-3 -translate-y-1/2 text-muted max-sm:hidden"
        />
        {readOnly.length > 0 && allowed.includes("edit") && (
          <span className="block text-xs font-normal text-muted">{counted(readOnly.length, "read-only column")}</span>
        )}
      </button>
    </td>
  );
}
