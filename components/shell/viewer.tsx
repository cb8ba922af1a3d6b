"use client";

import { createContext, use, type ReactNode } from "react";
import type { Role } from "@/lib/core/current";

/** What components need to know of the signed-in user. It decides what is offered; `lib` decides what is allowed. */
export interface Viewer {
  name: string;
  email: string;
  role: Role;
  timeZone: string;
  /** For the columns that config marks as money. */
  currency?: string;
  /** True while read-only mode is on. */
  readOnly: boolean;
  /** Config asks for a second person for some actions. */
  approvals?: boolean;
}

const ViewerContext = createContext<Viewer>({ name: "", email: "", role: "viewer", timeZone: "UTC", readOnly: false });

export function useViewer(): Viewer {
  return use(ViewerContext);
}

export function ViewerProvider({ viewer, children }: { viewer: Viewer; children: ReactNode }): ReactNode {
  return <ViewerContext value={viewer}>{children}</ViewerContext>;
}
