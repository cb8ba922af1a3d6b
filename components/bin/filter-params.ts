/** The parameters of the bin's address that narrow the list. */
export const filterParams = ["q", "resource", "actor", "from", "to", "held", "batch"] as const;

export type FilterParam = (typeof filterParams)[number];
