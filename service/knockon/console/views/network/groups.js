// Banks sorted into the groups that colour the map, and placed by them.

import { colour, FAINT } from "../../charts/palette.js";
import { clusters, rings } from "../../charts/rings.js";
import { grouped, top } from "../../lib/groups.js";

const SHAPES = ["ellipse", "round-rectangle", "triangle", "diamond", "pentagon", "vee", "star"];
const COMPONENTS = [
  { key: "core", name: "Core", about: "The most tightly linked banks", shape: "round-rectangle", colour: colour(0) },
  {
    key: "peer",
    name: "Peer",
    about: "Outside the core, and linked to each other both ways",
    shape: "ellipse",
    colour: colour(2),
  },
  {
    key: "isolated",
    name: "Outer periphery",
    about: "In neither the core nor the peer group, however many links they have",
    shape: "triangle",
    colour: FAINT,
  },
];

export const volume = (bank) => bank.lent + bank.borrowed;

/** {groups: [{name, shape, colour, ids}], positions}. `by` is "component" or "community", where the banks have it. */
export function arrange(banks, links, by) {
  const ranked = top(banks, volume);
  const pairs = links.map(({ lender, borrower }) => [lender, borrower]);
  const idsOf = (some) => some.map(({ bank }) => bank);
  if (!banks.every((bank) => bank[by])) {
    const [ids, hubs] = [idsOf(ranked), Math.ceil(banks.length / 6)];
    return {
      groups: [{ name: "Banks", shape: "ellipse", colour: colour(0), ids }],
      positions: rings([ids.slice(0, hubs), ids.slice(hubs)], pairs),
    };
  }
  const members = grouped(ranked, (bank) => bank[by]);
  if (by === "component") {
    const groups = COMPONENTS.filter(({ key }) => members.has(key)).map((look) => ({
      ...look,
      ids: idsOf(members.get(look.key)),
    }));
    return {
      groups,
      positions: rings(
        groups.map(({ ids }) => ids),
        pairs,
      ),
    };
  }
  // Communities are numbered by size. Only so many can have a look of their own.
  const named = [...members.keys()]
    .filter((key) => members.get(key).length > 1)
    .sort((a, b) => a - b)
    .slice(0, SHAPES.length);
  const groups = named.map((key, index) => ({
    name: `Community ${key}`,
    shape: SHAPES[index],
    colour: colour(index),
    ids: idsOf(members.get(key)),
  }));
  const others = ranked.filter((bank) => !named.includes(bank.community));
  if (others.length > 0) groups.push({ name: "Others", shape: "ellipse", colour: "#c9d0da", ids: idsOf(others) });
  return {
    groups,
    positions: clusters(
      groups.map(({ ids }) => ids),
      pairs,
    ),
  };
}
