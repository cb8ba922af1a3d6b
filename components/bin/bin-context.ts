"use client";

import { createContext, use } from "react";
import type { Target } from "@/components/records/target";
import type { RestoreRequest } from "@/lib/bin/restore/types";
import type { EntrySelection } from "@/lib/bin/select/selection";
import type { Failure } from "@/lib/engine/outcome";
import type { UndoRequest } from "@/lib/undo/types";

/** The entries that an action is for. */
export interface Entries {
  selection: EntrySelection;
  /** "Iron Maiden", or "3 entries". */
  label: string;
}

/** A restore also takes single rows. */
export interface Restorable extends Pick<RestoreRequest, "selection">, Pick<Entries, "label"> {
  /** What its preview includes from the start. */
  remedies?: Remedies;
  /** Refusals whose children are to be given to another record. The preview shows both parents. */
  displaced?: Failure[];
}

/** The changes that an undo is for. */
export interface UndoTarget {
  request: Pick<UndoRequest, "batches" | "filter"> & { page?: string };
  /** With the verb, it is the dialog's title: "Undo batch 12?" */
  label: string;
  verb?: "Undo" | "Rewind";
}

export type Remedies = Pick<
  RestoreRequest,
  "withParents" | "dropMissing" | "leaveBehind" | "acceptChanges" | "askIfRetyped" | "reparent" | "newValues"
>;

/** Every screen discards, restores, purges and undoes through these, so the dialogs and toasts outlive the screen. */
export interface Bin {
  discard: (target: Target, onDone?: () => void) => void;
  /** At once. What is in the way is then explained. */
  restore: (entries: Restorable, options?: Remedies & { confirmed?: string }) => Promise<void>;
  /** After a preview. */
  confirmRestore: (entries: Restorable, onDone?: () => void) => void;
  purge: (entries: Entries, onDone?: () => void) => void;
  hold: (entries: Entries, onDone?: () => void) => void;
  /** After a preview. */
  confirmUndo: (target: UndoTarget) => void;
  /** Says what was just changed, in a toast whose Undo takes that batch back. Without a batch there is no Undo. */
  changed: (message: string, batch: string | null, description?: string) => void;
}

export const BinContext = createContext<Bin | undefined>(undefined);

export function useBin(): Bin {
  const bin = use(BinContext);
  if (!bin) throw new Error("useBin needs a BinProvider above it.");
  return bin;
}
