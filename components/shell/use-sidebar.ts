"use client";

import { usePathname } from "next/navigation";
import { useEffect, useState } from "react";
import { resourceAt } from "@/lib/records/paths";
import { useResources, type KnownResource } from "./resources";
import { readSidebarState, writeSidebarState, type SidebarState } from "./sidebar-state";

export interface Arrangement extends SidebarState {
  /** The resource whose list, record or form is open. */
  current?: KnownResource;
  togglePin: (id: number) => void;
  setOpen: (heading: string, open: boolean) => void;
}

const mostRecent = 5;

/** The sidebar's state, from what the server read in the cookie of this name. */
export function useSidebar(cookie: string, initial: SidebarState): Arrangement {
  const path = usePathname();
  const opened = resourceAt(path);
  const current = useResources().find(({ name }) => name === opened);
  const [state, setState] = useState(initial);
  const id = current?.id;

  // One that is listed already keeps its place, so that going back and forth moves nothing.
  const visited = (before: SidebarState): SidebarState =>
    id === undefined || [...before.recent, ...before.pinned].includes(id)
      ? before
      : { ...before, recent: [id, ...before.recent].slice(0, mostRecent) };
  if (visited(state) !== state) setState(visited(state));

  const recent = JSON.stringify(state.recent);
  useEffect(() => void store(cookie, (before) => ({ ...before, recent: JSON.parse(recent) })), [cookie, recent]);

  const change = (changed: (before: SidebarState) => SidebarState): void => setState(store(cookie, changed));
  const having = <Item>(list: Item[], item: Item, wanted: boolean): Item[] => [
    ...list.filter((each) => each !== item),
    ...(wanted ? [item] : []),
  ];
  return {
    ...state,
    current,
    togglePin: (each) =>
      change((before) => ({ ...before, pinned: having(before.pinned, each, !state.pinned.includes(each)) })),
    setOpen: (heading, open) =>
      change((before) => ({
        ...before,
        opened: having(before.opened, heading, open),
        closed: having(before.closed, heading, !open),
      })),
  };
}

/** Starts from the cookie as it is now, which another tab may have changed. */
function store(cookie: string, changed: (before: SidebarState) => SidebarState): SidebarState {
  const stored = new URLSearchParams(document.cookie.replaceAll("; ", "&")).get(cookie);
  const state = changed(readSidebarState(stored ?? undefined));
  document.cookie = `${cookie}=${writeSidebarState(state)}; path=/; max-age=31536000; samesite=lax`;
  return state;
}
