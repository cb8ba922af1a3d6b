import {
  History,
  LayoutDashboard,
  Settings,
  ShieldCheck,
  Stethoscope,
  UserRound,
  Users,
  Trash2,
  type LucideIcon,
} from "lucide-react";
import type { Viewer } from "./viewer";

export interface NavItem {
  label: string;
  href: string;
  icon: LucideIcon;
  /** Above the resources, below them, or in the user's menu. */
  place: "top" | "bottom" | "account";
  /** Who is shown the link; everyone when absent. The page itself must still check. */
  roles?: Viewer["role"][];
}

/** Every page but the resources. The sidebar and the palette both read this table. */
const navItems: NavItem[] = [
  { label: "Overview", href: "/", icon: LayoutDashboard, place: "top" },
  { label: "Bin", href: "/bin", icon: Trash2, place: "top", roles: ["admin", "manager"] },
  { label: "Activity", href: "/activity", icon: History, place: "top" },
  { label: "Approvals", href: "/approvals", icon: ShieldCheck, place: "top", roles: ["admin", "manager", "support"] },
  { label: "People", href: "/people", icon: Users, place: "bottom", roles: ["admin", "manager"] },
  { label: "Settings", href: "/settings", icon: Settings, place: "bottom", roles: ["admin", "manager"] },
  { label: "Doctor", href: "/doctor", icon: Stethoscope, place: "bottom", roles: ["admin"] },
  { label: "Profile", href: "/profile", icon: UserRound, place: "account" },
];

export function navItemsFor({ role, approvals }: Viewer): NavItem[] {
  return navItems.filter((item) => (item.roles?.includes(role) ?? true) && (approvals || item.href !== "/approvals"));
}
