"use client";

import { functionalUpdate, type OnChangeFn, type RowSelectionState } from "@tanstack/react-table";
import { useState } from "react";

export interface Selection {
  /** The ticked rows of this page. */
  ids: string[];
  /** Whether it stands for every row that matches, on any page. */
  allMatching: boolean;
  wholePage: boolean;
  state: RowSelectionState;
  change: OnChangeFn<RowSelectionState>;
  selectAllMatching: () => void;
  clear: () => void;
}

/** A selection belongs to one `view` (filters and page), so that nothing out of sight stays ticked. */
export function useSelection(pageIds: string[], view: string): Selection {
  const nothing = { view, ticked: {} as RowSelectionState, allMatching: false };
  const [chosen, setChosen] = useState(nothing);
  if (chosen.view !== view) setChosen(nothing);

  const ids = pageIds.filter((id) => chosen.allMatching || chosen.ticked[id] === true);
  const state: RowSelectionState = Object.fromEntries(ids.map((id) => [id, true]));
  return {
    ids,
    state,
    allMatching: chosen.allMatching,
    wholePage: ids.length === pageIds.length,
    change: (update) => setChosen({ ...nothing, ticked: functionalUpdate(update, state) }),
    selectAllMatching: () => setChosen({ ...nothing, allMatching: true }),
    clear: () => setChosen(nothing),
  };
}
