"use client";

import { Command } from "cmdk";
import { useRouter } from "next/navigation";
import { Dialog } from "radix-ui";
import { useState, type ReactNode } from "react";
import type { Found } from "@/app/lookup/search/route";
import { paramsOfHit } from "@/components/bin/filter-params";
import { CommandInput, CommandItem, CommandNote } from "@/components/ui/command";
import { useLookup } from "@/components/ui/use-lookup";
import { matchInWords } from "@/lib/bin/browse/match-words";
import { entryPath, recordPath, resourcePath } from "@/lib/records/paths";
import { navItemsFor } from "./nav-items";
import { resourcesNamed } from "./resource-groups";
import { useResources } from "./resources";
import { useViewer } from "./viewer";

interface Place {
  href: string;
  label: string;
  note?: string;
}

/** Jumps to a page, a resource, a record or an entry of the bin. */
export function Palette({ onClose }: { onClose: () => void }): ReactNode {
  const router = useRouter();
  const resources = useResources();
  const viewer = useViewer();
  const [search, setSearch] = useState("");
  const [active, setActive] = useState("");
  const sought = search.trim().toLowerCase();
  const { value, problem, loading } = useLookup<Found>(
    sought !== "" && `/lookup/search?${new URLSearchParams({ q: search })}`,
  );
  // An earlier answer is not offered, or Enter could open a record that no longer matches.
  const found = loading ? undefined : value;

  // Records of resources with the same noun are told apart by their resources' labels.
  const kindOf = (name: string, noun: string): string =>
    resources.some((other) => other.name !== name && other.noun.one === noun)
      ? (resources.find((each) => each.name === name)?.label ?? noun)
      : noun;
  const inBin = (opened: Record<string, string>): string =>
    `/bin?${new URLSearchParams({ q: search.trim(), ...opened })}`;
  const groups = Object.entries<Place[]>({
    Pages: navItemsFor(viewer).filter(({ label }) => label.toLowerCase().includes(sought)),
    Resources: resourcesNamed(resources, sought)
      .map(({ name, label }) => ({ href: resourcePath(name), label, note: name }))
      .slice(0, sought ? 8 : 50),
    Records:
      found?.hits.map(({ resource, key, label, noun }) => ({
        href: recordPath(resource, key),
        label,
        note: `${kindOf(resource, noun)} ${key}`,
      })) ?? [],
    "In the bin": [
      ...(found?.entries ?? []).map((hit) =>
        hit.match?.in === "related"
          ? { href: inBin(paramsOfHit(hit)), label: matchInWords(hit) }
          : { href: entryPath(hit.id), label: hit.label, note: kindOf(hit.table, hit.noun.one) },
      ),
      ...(found?.moreInBin ? [{ href: inBin({}), label: `Search the whole bin for “${search.trim()}”` }] : []),
    ],
  }).filter(([, places]) => places.length > 0);
  const hrefs = groups.flatMap(([, places]) => places.map(({ href }) => href));

  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-40 bg-black/30 dark:bg-black/60" />
        <Dialog.Content
          aria-describedby={undefined}
          className="floating fixed inset-x-3 top-[12dvh] mx-auto max-w-xl outline-none"
        >
          <Dialog.Title className="sr-only">Go to</Dialog.Title>
          <Command
            label="Go to"
            shouldFilter={false}
            vimBindings={false}
            loop
            value={hrefs.includes(active) ? active : hrefs[0]}
            onValueChange={setActive}
          >
            <CommandInput
              value={search}
              onValueChange={setSearch}
              placeholder="Go to a resource, or a record by its title or key"
            />
            <Command.List hidden={hrefs.length === 0} className="max-h-[min(24rem,60dvh)] overflow-y-auto p-1">
              {groups.map(([heading, places]) => (
                <Command.Group
                  key={heading}
                  heading={<span className="block px-2 pt-2 pb-1 text-xs font-medium text-muted">{heading}</span>}
                >
                  {places.map(({ href, label, note }) => (
                    <CommandItem
                      key={href}
                      value={href}
                      note={note}
                      onSelect={() => {
                        router.push(href);
                        onClose();
                      }}
                    >
                      {label}
                    </CommandItem>
                  ))}
                </Command.Group>
              ))}
            </Command.List>
            <CommandNote {...{ problem, loading }} empty={hrefs.length === 0} incomplete={found?.incomplete} />
          </Command>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
