"use client";

import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from "react";
import { Search } from "@/components/ui/icons";
import { Input } from "@/components/ui/input";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import type { Address } from "./use-address";

const pauseMs = 250;

/** Searches by the parameter `q`, once the typing pauses. */
export function SearchBox({ label, address }: { label: string; address: Address }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState<string>();
  const search = useEffectEvent((q: string): void => address.change({ q }, { replace: true }));
  const inAddress = address.params.get("q") ?? "";
  if (typed === inAddress) setTyped(undefined);

  useEffect(() => {
    if (typed === undefined) return;
    const timer = setTimeout(() => search(typed), pauseMs);
    return () => clearTimeout(timer);
  }, [typed]);
  useShortcuts({ "/": () => input.current?.select() });

  return (
    <div className="relative min-w-36 flex-1 md:max-w-64">
      <Search className="pointer-events-none absolute top-2.25 left-2.5 size-3.5 text-muted" />
      <Input
        ref={input}
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={200}
        className="w-full pl-8!"
        value={typed ?? inAddress}
        onChange={(event) => setTyped(event.target.value)}
        onKeyDown={(event) => event.key === "Escape" && event.currentTarget.blur()}
      />
    </div>
  );
}
