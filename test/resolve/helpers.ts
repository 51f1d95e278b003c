import { declaring } from "../support/projects.ts";

/** A release of `@types/<id>`, published on the first of a month such as "2019-01". */
export const typing = (id, month, text = "export {};", dependencies = undefined) => [
  `@types/${id}`,
  declaring(text, { time: `${month}-01T00:00:00.000Z`, dependencies }),
];

/** A typing that takes these names from a loose dependency. */
export const importing = (id, month, dependency, names) =>
  typing(id, month, `export { ${names} } from "${dependency}";`, { [`@types/${dependency}`]: "*" });

export const exporting = (id, month, ...names) =>
  typing(id, month, names.map((name) => `export interface ${name} { version: "${id}" }\n`).join(""));

export const warningsOf = ({ warnings }) => warnings.map(({ code, message }) => `${code} ${message}`);

export const versionsOf = ({ typings }) =>
  Object.fromEntries(typings.map(({ name, version, privateCopy }) => [privateCopy ? `${name} (copy)` : name, version]));

export const reasonOf = ({ typings }, wanted) => typings.find(({ name }) => name === wanted)?.reason;

/** A lockfile of format 1 with these choices. `ids` are releases of `@types` packages in the registry. */
export function earlierLockfile(registry, requests, ids, provided = undefined) {
  const releases = ids.map((id) => {
    const [name, version] = id.split("@");
    return { name, id: `@types/${id}`, ...registry.documents.get(`@types/${name}`).versions[version], key: name };
  });
  const table = (entry) => Object.fromEntries(releases.map(entry));
  const typings = table(({ key, id }) => [key, { resolved: id, reason: "newest release" }]);
  const packages = table(({ id, name, version, dist, dependencies }) => [
    id,
    { package: name, version, integrity: dist.integrity, dependencies },
  ]);
  const asked = Object.entries(requests).map(([name, library]) => [
    name,
    { request: "auto", library, status: "typed" },
  ]);
  return {
    lockfileVersion: 1,
    projects: { ".": { requests: Object.fromEntries(asked), typings, provided } },
    packages,
  };
}
