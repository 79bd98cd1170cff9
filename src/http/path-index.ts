interface Branch<Item> {
  readonly literals: Map<string, Branch<Item>>;
  parameter?: Branch<Item>;
  /** Patterns that end here. */
  readonly ending: Item[];
  /** Patterns that go on with a wildcard or an optional part, and so may match any number of further segments. */
  readonly open: Item[];
}

function newBranch<Item>(): Branch<Item> {
  return { literals: new Map(), ending: [], open: [] };
}

/** Narrows the patterns that could match a path, because trying every one costs time in proportion to the app. */
export class PathIndex<Item> {
  readonly #root = newBranch<Item>();

  add(pattern: string, item: Item): void {
    let branch = this.#root;
    for (const segment of pattern.split('/')) {
      if (/[*{\\"]/.test(segment)) return void branch.open.push(item);
      if (segment.includes(':')) branch = branch.parameter ??= newBranch();
      else {
        if (!branch.literals.has(segment)) branch.literals.set(segment, newBranch());
        branch = branch.literals.get(segment)!;
      }
    }
    branch.ending.push(item);
  }

  /** Every item whose pattern matches, and perhaps some others. */
  candidates(path: string): Item[] {
    const found: Item[] = [];
    collect(this.#root, path.split('/'), 0, found);
    return found;
  }
}

function collect<Item>(branch: Branch<Item> | undefined, segments: string[], index: number, found: Item[]): void {
  if (!branch) return;
  found.push(...branch.open);
  const segment = segments[index];
  const isTrailingSlash = segment === '' && index === segments.length - 1;
  if (segment === undefined || isTrailingSlash) found.push(...branch.ending);
  if (segment === undefined) return;
  collect(branch.literals.get(segment), segments, index + 1, found);
  collect(branch.parameter, segments, index + 1, found);
}
