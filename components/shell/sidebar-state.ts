/** How one user has arranged the sidebar. It lives in a cookie, so that the server draws it as the browser will. */
export interface SidebarState {
  /** The ids of resources. */
  pinned: number[];
  recent: number[];
  /** The headings that the user opened, and those that they closed. */
  opened: string[];
  closed: string[];
}

const mostInList = 40;
const longestCookie = 3000;

export function sidebarCookie(userId: string): string {
  return `salvage-sidebar-${userId.slice(0, 8)}`;
}

/** Whatever does not fit is ignored, since anyone can write a cookie. */
export function readSidebarState(json = "{}"): SidebarState {
  let given: Partial<Record<keyof SidebarState, unknown>> | null = null;
  try {
    given = JSON.parse(json);
  } catch {
    // It starts afresh.
  }
  const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? [...new Set(value)].slice(-mostInList) : []);
  const ids = (value: unknown): number[] => listOf(value).filter((each) => typeof each === "number");
  const headings = (value: unknown): string[] => listOf(value).filter((each) => typeof each === "string");
  return {
    pinned: ids(given?.pinned),
    recent: ids(given?.recent),
    opened: headings(given?.opened),
    closed: headings(given?.closed),
  };
}

/** A browser drops a cookie that is too long, so the oldest headings give way. */
export function writeSidebarState(state: SidebarState): string {
  const text = encodeURIComponent(JSON.stringify(state));
  if (text.length <= longestCookie) return text;
  return writeSidebarState({ ...state, opened: state.opened.slice(1), closed: state.closed.slice(1) });
}
