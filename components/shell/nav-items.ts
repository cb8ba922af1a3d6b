import {
  FileDiff,
  History,
  LayoutDashboard,
  ListChecks,
  Settings,
  ShieldCheck,
  Stethoscope,
  UserRound,
  Users,
  Trash2,
  type Icon,
} from "@/components/ui/icons";
import { roleCan, type Right } from "@/lib/access/operations";
import type { Viewer } from "./viewer";

export interface NavItem {
  label: string;
  href: string;
  icon: Icon;
  /** Above the resources, below them, or in the user's menu. */
  place: "top" | "bottom" | "account";
  /** The link is shown to those with this right, or to everyone. The page itself must still check. */
  needs?: Right;
}

/** Every page but the resources. The sidebar and the palette both read this table. */
const navItems: NavItem[] = [
  { label: "Overview", href: "/", icon: LayoutDashboard, place: "top" },
  { label: "Recycle bin", href: "/bin", icon: Trash2, place: "top", needs: "bin.read" },
  { label: "Changes", href: "/changes", icon: FileDiff, place: "top", needs: "changes.read" },
  { label: "Activity", href: "/activity", icon: History, place: "top" },
  { label: "Runs", href: "/runs", icon: ListChecks, place: "top" },
  { label: "Approvals", href: "/approvals", icon: ShieldCheck, place: "top", needs: "approvals.read" },
  { label: "People", href: "/people", icon: Users, place: "bottom", needs: "people.read" },
  { label: "Settings", href: "/settings", icon: Settings, place: "bottom", needs: "settings.read" },
  { label: "Doctor", href: "/doctor", icon: Stethoscope, place: "bottom", needs: "doctor.read" },
  { label: "Profile", href: "/profile", icon: UserRound, place: "account" },
];

export function navItemsFor({ role, approvals }: Viewer): NavItem[] {
  return navItems.filter(({ needs, href }) => (!needs || roleCan(role, needs)) && (approvals || href !== "/approvals"));
}
