/** Text that a URL's path cannot hold as one segment gets a leading tilde, and so does text that starts with one. */
const needsTilde = /^(~|\.{0,2}$|new$)/;

export function resourcePath(resource: string, params?: Record<string, string>): string {
  return `/r/${segment(resource)}${params ? `?${new URLSearchParams(params)}` : ""}`;
}

export function recordPath(resource: string, key: string): string {
  return `/r/${segment(resource)}/${segment(key)}`;
}

/** The resource whose list, or a page below it, has this path. */
export function resourceAt(path: string): string | undefined {
  const [, resource] = /^\/r\/([^/]+)/.exec(path) ?? [];
  try {
    return resource && fromSegment(resource);
  } catch {
    return undefined;
  }
}

/** The record whose page, or one below it, has this path. `rest` is what follows its key. */
export function recordAt(path: string): Record<"resource" | "key" | "rest", string> | undefined {
  const [, resource, key, rest = ""] = /^\/r\/([^/]+)\/([^/]+)(\/.*)?$/.exec(path) ?? [];
  if (!resource || !key || key === "new") return undefined;
  try {
    return { resource: fromSegment(resource), key: fromSegment(key), rest };
  } catch {
    return undefined;
  }
}

export function entryPath(entry: string): string {
  return `/bin?entry=${entry}`;
}

/** The inverse, for a page's parameter, which Next.js leaves encoded. */
export function fromSegment(text: string): string {
  return fromDecodedSegment(decodeURIComponent(text));
}

/** For a route handler's parameter, which Next.js decodes. */
export function fromDecodedSegment(text: string): string {
  return text.replace(/^~/, "");
}

function segment(text: string): string {
  return encodeURIComponent(needsTilde.test(text) ? `~${text}` : text);
}
