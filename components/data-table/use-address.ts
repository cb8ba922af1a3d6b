"use client";

import { usePathname, useRouter, useSearchParams } from "next/navigation";
import { useOptimistic, useTransition } from "react";
import { goTo, prefetch } from "@/components/ui/prefetch";

type Changes = Record<string, string | string[] | undefined>;

export interface Address {
  params: URLSearchParams;
  /** This page's address with some parameters changed. */
  with: (changes: Changes) => string;
  /** Shows other rows, from their first page unless the changes name a cursor. */
  change: (changes: Changes, options?: { replace?: boolean }) => void;
  /** Fetches the page ahead that `change` would show. */
  prefetch: (changes: Changes) => void;
  pending: boolean;
}

const fromStart = { after: undefined, before: undefined };

/** A list's state lives in the URL, so that any view is a link. */
export function useAddress(): Address {
  const router = useRouter();
  const path = usePathname();
  // Optimistic, so that a second change builds on a first one that is still loading.
  const [query, setQuery] = useOptimistic(useSearchParams().toString());
  const [pending, startTransition] = useTransition();

  function changed(changes: Changes): string {
    const params = new URLSearchParams(query);
    for (const [name, values] of Object.entries(changes)) {
      params.delete(name);
      for (const value of [values ?? []].flat()) if (value !== "") params.append(name, value);
    }
    return params.toString();
  }
  const href = (next: string): string => (next ? `${path}?${next}` : path);

  return {
    params: new URLSearchParams(query),
    pending,
    with: (changes) => href(changed(changes)),
    prefetch: (changes) => prefetch(router, href(changed({ ...fromStart, ...changes }))),
    change: (changes, options) =>
      startTransition(() => {
        const next = changed({ ...fromStart, ...changes });
        setQuery(next);
        if (options?.replace) router.replace(href(next), { scroll: false });
        else goTo(router, href(next), { scroll: false });
      }),
  };
}
