import { clsx } from "clsx";
import type { ComponentProps, ReactNode } from "react";

export type Icon = (props: ComponentProps<"svg">) => ReactNode;

/**
 * One of Lucide's icons. The style sheet holds its drawing, so a page carries one empty element for it. Tailwind finds
 * a class only where it is written out whole.
 */
function icon(drawing: `lucide--${string}`): Icon {
  return function Drawn({ className, ...props }) {
    return <svg className={clsx("icon", drawing, className)} aria-hidden={props.role ? undefined : true} {...props} />;
  };
}

export const ArrowDown = icon("lucide--arrow-down");
export const ArrowLeft = icon("lucide--arrow-left");
export const ArrowRight = icon("lucide--arrow-right");
export const ArrowUp = icon("lucide--arrow-up");
export const Bookmark = icon("lucide--bookmark");
export const Building2 = icon("lucide--building-complex");
export const CalendarDays = icon("lucide--calendar-days");
export const Check = icon("lucide--check");
export const ChevronDown = icon("lucide--chevron-down");
export const ChevronLeft = icon("lucide--chevron-left");
export const ChevronRight = icon("lucide--chevron-right");
export const ChevronUp = icon("lucide--chevron-up");
export const ChevronsLeft = icon("lucide--chevrons-left");
export const ChevronsRight = icon("lucide--chevrons-right");
export const ChevronsUpDown = icon("lucide--chevrons-up-down");
export const CircleCheck = icon("lucide--circle-check");
export const Clock = icon("lucide--clock");
export const Columns3 = icon("lucide--columns-3");
export const Copy = icon("lucide--copy");
export const Download = icon("lucide--download");
export const Eye = icon("lucide--eye");
export const FileDiff = icon("lucide--file-diff");
export const FileSpreadsheet = icon("lucide--file-spreadsheet");
export const Flame = icon("lucide--flame");
export const History = icon("lucide--rotate-ccw-clock");
export const Inbox = icon("lucide--inbox");
export const Info = icon("lucide--info");
export const KeyRound = icon("lucide--key-round");
export const Keyboard = icon("lucide--keyboard");
export const LayoutDashboard = icon("lucide--layout-dashboard");
export const ListChecks = icon("lucide--list-checks");
export const ListFilter = icon("lucide--list-filter");
export const LoaderCircle = icon("lucide--loader-circle");
export const Lock = icon("lucide--lock");
export const LogOut = icon("lucide--log-out");
export const Menu = icon("lucide--menu");
export const Monitor = icon("lucide--monitor");
export const Moon = icon("lucide--moon");
export const Pencil = icon("lucide--pencil");
export const Pin = icon("lucide--pin");
export const PinOff = icon("lucide--pin-off");
export const Plus = icon("lucide--plus");
export const Rewind = icon("lucide--rewind");
export const Scale = icon("lucide--scale");
export const Search = icon("lucide--search");
export const SearchX = icon("lucide--search-x");
export const Settings = icon("lucide--settings");
export const Settings2 = icon("lucide--settings-2");
export const ShieldCheck = icon("lucide--shield-check");
export const Stethoscope = icon("lucide--stethoscope");
export const Sun = icon("lucide--sun");
export const Table2 = icon("lucide--table-2");
export const Terminal = icon("lucide--terminal");
export const Trash2 = icon("lucide--trash");
export const TriangleAlert = icon("lucide--triangle-exclamation-point");
export const Undo2 = icon("lucide--undo-2");
export const Upload = icon("lucide--upload");
export const UserPlus = icon("lucide--user-plus");
export const UserRound = icon("lucide--user-round");
export const Users = icon("lucide--users");
export const Webhook = icon("lucide--webhook");
export const Cross = icon("lucide--x");
