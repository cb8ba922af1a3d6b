import { clsx } from "clsx";
import type { ReactNode } from "react";
import { EarlyScripts } from "./early-scripts";
import { Link } from "./link";

const widths = { narrow: "max-w-3xl", wide: "max-w-6xl" };

interface Props {
  title: string;
  parents?: { label: string; href: string }[];
  badges?: ReactNode;
  actions?: ReactNode;
  /** `full` leaves padding and scrolling to the children, for a `DataTable`. */
  width?: keyof typeof widths | "full";
  children: ReactNode;
}

/** The frame of every screen: the window's title, a header that stays, and a body that scrolls. */
export function Page({ title, parents = [], badges, actions, width = "wide", children }: Props): ReactNode {
  return (
    <>
      <EarlyScripts />
      <title>{`${title} · Salvage`}</title>
      <header className="flex min-h-13 shrink-0 flex-wrap items-center gap-x-4 gap-y-2 border-b px-4 py-2 md:px-6">
        <div className="flex min-w-0 flex-auto items-center gap-2 text-base md:flex-1">
          {parents.map((parent) => (
            <span key={parent.href} className="flex max-w-48 min-w-0 gap-2 text-muted">
              <Link href={parent.href} className="truncate hover:text-ink">
                {parent.label}
              </Link>
              <span aria-hidden>/</span>
            </span>
          ))}
          <h1 className="truncate font-semibold">{title}</h1>
          {badges}
        </div>
        {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
      </header>
      {width === "full" ? (
        children
      ) : (
        <div tabIndex={0} className="relative min-h-0 flex-1 overflow-y-auto -outline-offset-2">
          <div className={clsx("mx-auto flex flex-col gap-6 p-4 md:p-6", widths[width])}>{children}</div>
        </div>
      )}
    </>
  );
}
