import { useSyncExternalStore } from "react";

const neverChanges = () => (): void => {};

/** False on the server, and in the browser until the server's HTML has been taken over. */
export function useHydrated(): boolean {
  return useSyncExternalStore(
    neverChanges,
    () => true,
    () => false,
  );
}
