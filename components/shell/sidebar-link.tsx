import { clsx } from "clsx";
import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";

interface Props {
  label: string;
  href: string;
  icon: LucideIcon;
  current: boolean;
  /** Shown on hover, for a label that may be cut short. */
  hint?: string;
  /** A button at the end of its line. */
  children?: ReactNode;
}

export function SidebarLink({ label, href, icon: Icon, current, hint, children }: Props): ReactNode {
  return (
    <li className={clsx("group flex items-center rounded-md hover:bg-hover", current && "bg-hover font-medium")}>
      <Link
        href={href}
        title={hint}
        aria-current={current ? "page" : undefined}
        className="flex h-7.5 min-w-0 flex-1 items-center gap-2 rounded-md px-2 -outline-offset-2 max-md:h-9"
      >
        <Icon className={clsx("size-3.5 shrink-0", current ? "text-accent" : "text-muted")} />
        <span className="truncate">{label}</span>
      </Link>
      {children}
    </li>
  );
}
