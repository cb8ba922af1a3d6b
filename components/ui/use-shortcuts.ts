"use client";

import { useEffect, useEffectEvent } from "react";

const keepsItsKeys =
  "input:not([type=checkbox]), textarea, select, [contenteditable], [role=dialog], [role=menu], [role=listbox]";

/**
 * Binds keys for the whole page, named as `KeyboardEvent.key` names them; "mod+k" is Ctrl or Cmd with K.
 * They rest while the user is typing, or is in a dialog or a menu. Only "mod+k" works from a text field too.
 */
export function useShortcuts(bindings: Record<string, (() => void) | false | undefined>): void {
  const press = useEffectEvent((event: KeyboardEvent): void => {
    if (event.defaultPrevented || event.altKey || !(event.target instanceof Element)) return;
    const name = event.metaKey || event.ctrlKey ? `mod+${event.key}` : event.key;
    const run = bindings[name];
    if (!run || event.target.closest(name === "mod+k" ? "[role=dialog]" : keepsItsKeys)) return;
    event.preventDefault();
    run();
  });

  useEffect(() => {
    const listener = (event: KeyboardEvent): void => press(event);
    document.addEventListener("keydown", listener);
    return () => document.removeEventListener("keydown", listener);
  }, []);
}
