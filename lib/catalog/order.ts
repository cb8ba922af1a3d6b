import type { Resource } from "./types";

/** The resources with parents before children. Those that refer to each other in a cycle share a group. */
export function parentsFirst(resources: Iterable<Resource>): Resource[][] {
  const among = new Set(resources);
  const groups: Resource[][] = [];
  const stack: Resource[] = [];
  const arrival = new Map<Resource, number>();

  // Tarjan's algorithm, which closes a group only after every group that it refers to.
  const visit = (resource: Resource): number => {
    const own = arrival.size;
    let lowest = own;
    arrival.set(resource, own);
    const depth = stack.push(resource) - 1;
    for (const { parent } of resource.parents) {
      if (among.has(parent)) lowest = Math.min(lowest, arrival.get(parent) ?? visit(parent));
    }
    if (lowest === own) {
      const group = stack.splice(depth);
      for (const closed of group) arrival.set(closed, Infinity);
      groups.push(group);
    }
    return lowest;
  };
  for (const resource of among) if (!arrival.has(resource)) visit(resource);
  return groups;
}

export function childrenFirst(resources: Iterable<Resource>): Resource[][] {
  return parentsFirst(resources).reverse();
}

/** Things that each belong to a resource, in the groups of `parentsFirst`. */
export function byParentsFirst<Thing extends { resource: Resource }>(things: Thing[]): Thing[][] {
  const groups = parentsFirst(things.map(({ resource }) => resource));
  return groups.map((group) => group.flatMap((resource) => things.filter((thing) => thing.resource === resource)));
}

export function byChildrenFirst<Thing extends { resource: Resource }>(things: Thing[]): Thing[][] {
  return byParentsFirst(things).reverse();
}
