import type { useRouter } from "next/navigation";

// A page that is fetched ahead is shown at most once, and then asked for again. So it outlasts no change of the data
// or of the user's rights by more than that one request.

type Router = ReturnType<typeof useRouter>;
type Prepared = ReturnType<NonNullable<Router["experimental_prepare"]>>;

const freshMs = 30_000;
const mostHeld = 5;
/** A pointer that only crosses a row fetches nothing. */
const restMs = 60;

const held = new Map<string, { page: Prepared; until: number }>();
let showsPrefetched = false;
let resting: { href?: string; timer?: ReturnType<typeof setTimeout> } = {};

/** After a refresh or an action the router fetches such a page anew, whatever is held here. */
export function prefetch(router: Router, href: string): void {
  if (document.hidden || !navigator.onLine || (held.get(href)?.until ?? 0) > Date.now()) return;
  const page = router.experimental_prepare?.(href);
  if (page) held.set(href, { page, until: Date.now() + freshMs });
  for (const old of [...held.keys()].slice(0, -mostHeld)) held.delete(old);
}

/** Says which page the pointer or the focus has come to, if any. It is fetched once they rest there. */
export function intend(router: Router, href: string | undefined): void {
  if (href === resting.href) return;
  clearTimeout(resting.timer);
  resting = href ? { href, timer: setTimeout(() => prefetch(router, href), restMs) } : {};
}

/** As the router's own `push`, but at once if the page has been fetched ahead. */
export function goTo(router: Router, href: string, options?: { scroll?: boolean }): void {
  const { page, until = 0 } = held.get(href) ?? {};
  forgetPrefetched();
  showsPrefetched = until > Date.now();
  if (page && showsPrefetched) page.push(options);
  else router.push(href, options);
}

export function forgetPrefetched(): void {
  held.clear();
  clearTimeout(resting.timer);
  resting = {};
}

/** For when the address has changed. */
export function refreshIfPrefetched(router: Router): void {
  forgetPrefetched();
  if (showsPrefetched) router.refresh();
  showsPrefetched = false;
}
