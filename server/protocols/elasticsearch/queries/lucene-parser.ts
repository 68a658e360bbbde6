import { shorten } from "../../../common/messages.js";
import { AND, OR, Parser } from "../../../search/queries/query-string/parser.js";
import { Scanner } from "../../../search/queries/query-string/scanner.js";
import type { Clause, Node } from "../../../search/queries/query-string/syntax.js";
import { QuerySyntaxError } from "../../../search/queries/query-string/syntax.js";
import { queryError } from "../errors.js";

type Joint = "and" | "or" | undefined;

/** A clause with what was written before it. */
interface Written extends Clause {
  joint: Joint;
}

/** Words with nothing between them are one text, unless an operator follows the last. */
function joinWords(all: Written[]): Written[] {
  const joined: Written[] = [];
  let text: { text: string } | undefined;
  for (const [at, clause] of all.entries()) {
    const { node, occurs, joint } = clause;
    const isFree =
      node.kind === "word" && node.fuzziness === undefined && occurs === "plain" && !joint && !all[at + 1]?.joint;
    if (isFree && text) text.text += ` ${node.text}`;
    else joined.push(clause);
    text = isFree ? (text ?? node) : undefined;
  }
  return joined;
}

/**
 * Lucene's classic parser has the core's syntax, but no precedence. An operator only marks the clauses on its two sides
 * as required or optional, so `a OR b AND c` needs b and c. In its groups, "plain" means optional.
 */
class LuceneParser extends Parser {
  protected override alternatives(): Node {
    const written: Written[] = [];
    do {
      const joint = written.length > 0 ? this.joint() : undefined;
      written.push({ joint, ...this.clause() });
    } while (!this.isAtEnd());

    const impliesAnd = this.grammar.implied === "and";
    const clauses: Clause[] = [];
    for (const { joint, occurs, node } of joinWords(written)) {
      const last = clauses.at(-1);
      if (last && last.occurs !== "prohibited" && (joint === "and" || (joint === "or" && impliesAnd))) {
        last.occurs = joint === "and" ? "required" : "plain";
      }
      const isRequired = impliesAnd ? joint !== "or" : joint === "and" || occurs === "required";
      if (occurs === "prohibited") clauses.push({ occurs, node });
      else clauses.push({ occurs: isRequired ? "required" : "plain", node });
    }
    return { kind: "group", operator: "or", clauses };
  }

  private joint(): Joint {
    if (this.input.take(AND)) return "and";
    return this.input.take(OR) ? "or" : undefined;
  }
}

export function parseLucene(text: string, implied: "or" | "and", maxDepth: number): Node {
  try {
    return new LuceneParser(new Scanner(text), { implied, maxDepth, isField: () => false }).whole();
  } catch (error) {
    if (!(error instanceof QuerySyntaxError)) throw error;
    throw queryError(`Failed to parse query [${shorten(text)}] at position ${error.position}: ${error.message}`);
  }
}
