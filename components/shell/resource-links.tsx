"use client";

import { clsx } from "clsx";
import { useState, type ReactNode } from "react";
import { FilterInput } from "@/components/ui/filter-input";
import { ChevronRight, Eye, Pin, PinOff, Table2 } from "@/components/ui/icons";
import { useMostShown } from "@/components/ui/use-most-shown";
import { resourcePath } from "@/lib/records/paths";
import { groupResources, resourcesNamed, ungrouped, type ResourceGroup } from "./resource-groups";
import { useResources } from "./resources";
import { SidebarLink } from "./sidebar-link";
import type { Arrangement } from "./use-sidebar";

const mostWithoutFilter = 15;
/** Up to this many need no closed groups, and no list of recent ones. */
const mostAtAGlance = 25;

/** The sidebar's resources: the pinned, the recent, and then all under their headings. */
export function ResourceLinks({ arrangement }: { arrangement: Arrangement }): ReactNode {
  const resources = useResources();
  const { pinned, opened, closed } = arrangement;
  const [filter, setFilter] = useState("");
  // A visit changes the recent resources and the open group, which would move every line under the pointer.
  const [held, hold] = useState<Arrangement>();
  const visits = held ?? arrangement;
  const isMany = resources.length > mostAtAGlance;
  const isFiltered = filter.trim() !== "";

  const listOf = (heading: string, ids: number[]): ResourceGroup => ({
    heading,
    members: ids
      .flatMap((id) => resources.filter((each) => each.id === id))
      .map((resource) => ({ resource, label: resource.label })),
  });
  const recent = isMany ? visits.recent.filter((id) => !pinned.includes(id)) : [];
  const shortcuts = isFiltered ? [] : [listOf("Pinned", pinned), listOf("Recent", recent)];
  const groups = groupResources(isFiltered ? resourcesNamed(resources, filter) : resources);

  function isOpen(group: ResourceGroup): boolean {
    const { heading, members, aside } = group;
    if (isFiltered || opened.includes(heading)) return true;
    if (closed.includes(heading)) return false;
    if (shortcuts.includes(group) || heading === ungrouped) return true;
    return (
      !aside && (!isMany || members.some(({ resource }) => resource.id === visits.current?.id) || groups.length === 1)
    );
  }

  return (
    <>
      {resources.length > mostWithoutFilter && (
        <FilterInput label="Filter resources" value={filter} onChange={setFilter} className="mx-2 mt-3 mb-1 shrink-0" />
      )}
      <div
        className="relative min-h-0 flex-1 overflow-y-auto px-2 pt-1 pb-2"
        onPointerEnter={() => hold(arrangement)}
        onPointerLeave={() => hold(undefined)}
      >
        {[...shortcuts, ...groups].map(
          (group) =>
            group.members.length > 0 && (
              <Group
                key={`${shortcuts.includes(group)} ${group.heading}`}
                {...{ group, arrangement }}
                open={isOpen(group)}
                fixed={isFiltered}
              />
            ),
        )}
        {isFiltered && groups.length === 0 && <p className="px-2 py-4 text-muted">No resource has that name.</p>}
      </div>
    </>
  );
}

interface GroupProps {
  group: ResourceGroup;
  arrangement: Arrangement;
  open: boolean;
  /** It cannot be closed just now. */
  fixed: boolean;
}

function Group({ group: { heading, members }, arrangement, open, fixed }: GroupProps): ReactNode {
  const most = useMostShown();
  return (
    <div role="group" aria-label={heading} className={open ? "pb-2" : undefined}>
      <button
        type="button"
        aria-expanded={open}
        disabled={fixed}
        onClick={() => arrangement.setOpen(heading, !open)}
        className="flex h-7.5 w-full items-center gap-2 rounded-md px-2 text-xs font-medium text-muted -outline-offset-2 enabled:hover:bg-hover enabled:hover:text-ink max-md:h-9"
      >
        <ChevronRight className={clsx("size-3.5 shrink-0", open && "rotate-90")} />
        <span className="truncate">{heading}</span>
        {!open && (
          <span aria-hidden className="ml-auto font-normal">
            {members.length}
          </span>
        )}
      </button>
      {open && (
        <ul>
          {members.slice(0, most).map(({ resource, label }) => {
            const isPinned = arrangement.pinned.includes(resource.id);
            const Icon = isPinned ? PinOff : Pin;
            return (
              <SidebarLink
                key={resource.id}
                label={label}
                hint={`${resource.label}\n${resource.name}`}
                href={resourcePath(resource.name)}
                icon={resource.readOnly ? Eye : Table2}
                current={resource === arrangement.current}
              >
                <button
                  type="button"
                  aria-label={`${isPinned ? "Unpin" : "Pin"} ${resource.label}`}
                  title={isPinned ? "Unpin" : "Pin"}
                  onClick={() => arrangement.togglePin(resource.id)}
                >
                  <Icon />
                </button>
              </SidebarLink>
            );
          })}
        </ul>
      )}
    </div>
  );
}
