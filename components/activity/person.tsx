"use client";

import { createContext, use, type ReactNode } from "react";

type Names = [email: string, name: string][];

const NamesContext = createContext<Names>([]);

export function NamesProvider({ names, children }: { names: Names; children: ReactNode }): ReactNode {
  return <NamesContext value={names}>{children}</NamesContext>;
}

/** An actor by name, with the email on hover. What the owner's app `reported` is only its word, and is shown as it came. */
export function Person({ actor, reported }: { actor: string; reported?: boolean }): ReactNode {
  const name = use(NamesContext).find(([email]) => email === actor)?.[1];
  return name && !reported ? <span title={actor}>{name}</span> : actor;
}

/** For a filter, whose values stay emails. */
export function useActorChoices(actors: string[]): [value: string, label: string][] {
  const names = new Map(use(NamesContext));
  const labelOf = (actor: string): string => {
    const name = names.get(actor);
    const hasNamesake = actors.some((other) => other !== actor && (names.get(other) ?? other) === name);
    return name && hasNamesake ? `${name} (${actor})` : (name ?? actor);
  };
  return actors
    .map((actor): [string, string] => [actor, labelOf(actor)])
    .sort(([, a], [, b]) => a.localeCompare(b, "en"));
}
