import type { ReactNode } from "react";
import type { Icon } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";

interface Props {
  label: string;
  href: string;
  icon: Icon;
  current: boolean;
  /** Shown on hover, for a label that may be cut short. */
  hint?: string;
  /** A button at the end of its line. */
  children?: ReactNode;
}

export function SidebarLink({ label, href, icon: Icon, current, hint, children }: Props): ReactNode {
  return (
    <li className="sidebar-line">
      <Link href={href} title={hint} aria-current={current ? "page" : undefined}>
        <Icon />
        <span className="truncate">{label}</span>
      </Link>
      {children}
    </li>
  );
}
