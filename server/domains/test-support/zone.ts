/**
 * Publishes zone file lines, as `postern domain records` prints them, replacing all records at their names. `others`
 * are further records to keep at those names, such as the host name's addresses beside its SPF record.
 */
export function publish(dns, lines: string[], others = {}) {
  const zone = structuredClone(others);
  for (const line of lines) {
    const [, name, type, value] = /^(\S+)\. IN (\w+) (.*)$/.exec(line);
    const fields = value.split(" ").map((field) => (/^\d+$/.test(field) ? Number(field) : field.replace(/\.$/, "")));
    zone[name] ??= {};
    if (type === "CNAME") zone[name].CNAME = fields[0];
    else
      zone[name][type] = [
        ...(zone[name][type] ?? []),
        type === "TXT" ? value.slice(1, -1).replaceAll('" "', "") : fields,
      ];
  }
  for (const [name, records] of Object.entries(zone)) dns.set(name, records);
}
