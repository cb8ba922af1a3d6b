import { clsx } from "clsx";
import type { ReactNode } from "react";
import { Link } from "./link";

interface Props {
  label: string;
  tabs: { label: string; href: string; current: boolean }[];
}

/** Tabs are links, so that each has an address. */
export function Tabs({ label, tabs }: Props): ReactNode {
  return (
    <nav aria-label={label} className="flex w-fit max-w-full shrink-0 overflow-x-auto rounded-md bg-hover p-0.5">
      {tabs.map((tab) => (
        <Link
          key={tab.label}
          href={tab.href}
          aria-current={tab.current ? "page" : undefined}
          className={clsx(
            "flex h-7 items-center rounded-[5px] px-2.5 font-medium whitespace-nowrap -outline-offset-2",
            tab.current ? "bg-canvas shadow-xs" : "text-muted hover:text-ink",
          )}
        >
          {tab.label}
        </Link>
      ))}
    </nav>
  );
}
