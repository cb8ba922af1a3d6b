import { useHydrated } from "./use-hydrated";

const mostFromServer = 40;

/**
 * How many lines of a long list to draw. Hundreds would take the server longer than the page itself, so it draws
 * those above the fold, and the rest follow in the browser.
 */
export function useMostShown(): number {
  return useHydrated() ? Infinity : mostFromServer;
}
