// The part of Painless that pipelines take: arithmetic, comparisons and logic over `params.NAME`. It is never run as code.
import { createRequire } from "node:module";
import type jsep from "jsep";
import { messageOf, quote } from "../../../common/messages.js";

const require = createRequire(import.meta.url);

export type Outcome = number | boolean | null;
/** In the order of their names. Null is a figure that a bucket does not have. */
export type Variables = (number | null)[];

export interface Surroundings {
  variables: string[];
  constants: Record<string, number>;
  wanted: "number" | "boolean";
  /** `problem` follows "The script". */
  refuse(problem: string): Error;
}

/** Integers are told apart because Painless divides them without a remainder. */
interface Compiled {
  type: "integer" | "double" | "boolean" | "null";
  evaluate(variables: Variables): Outcome;
}

type Operation<Result> = (left: number, right: number) => Result;

const ARITHMETIC = new Map<string, Operation<number>>([
  ["+", (left, right) => left + right],
  ["-", (left, right) => left - right],
  ["*", (left, right) => left * right],
  ["/", (left, right) => left / right],
  ["%", (left, right) => left % right],
]);

const COMPARISONS = new Map<string, Operation<boolean>>([
  ["<", (left, right) => left < right],
  ["<=", (left, right) => left <= right],
  [">", (left, right) => left > right],
  [">=", (left, right) => left >= right],
]);

const ALLOWED = "It may have only numbers, params.NAME, + - * / %, comparisons, && || ! and ? :";

const constant = (type: Compiled["type"], value: Outcome): Compiled => ({ type, evaluate: () => value });

class Compiler {
  constructor(private readonly surroundings: Surroundings) {}

  compile(expression: jsep.Expression): Compiled {
    const node = expression as jsep.CoreExpression;
    switch (node.type) {
      case "Literal":
        return this.literal(node);
      case "MemberExpression":
        return this.param(node);
      case "UnaryExpression":
        return this.unary(node);
      case "BinaryExpression":
        return this.binary(node);
      case "ConditionalExpression":
        return this.conditional(node);
      case "Identifier":
        throw this.unsupported(`the name ${quote(node.name)}`);
      default:
        throw this.unsupported(node.type === "CallExpression" ? "a call" : "something other than one expression");
    }
  }

  numeric(compiled: Compiled, what: string): (variables: Variables) => number {
    if (compiled.type === "boolean") throw this.surroundings.refuse(`needs a number ${what}, but has true or false`);
    return (variables) => (compiled.evaluate(variables) as number | null) ?? Number.NaN;
  }

  logical(compiled: Compiled, what: string): Compiled["evaluate"] {
    if (compiled.type === "boolean") return compiled.evaluate;
    throw this.surroundings.refuse(`needs true or false ${what}, such as params.NAME > 0`);
  }

  private literal({ value, raw }: jsep.Literal): Compiled {
    if (typeof value === "number") return constant(/^\d+$/.test(raw) ? "integer" : "double", value);
    if (typeof value === "boolean" || value === null) return constant(value === null ? "null" : "boolean", value);
    throw this.unsupported("a string");
  }

  private param({ object, property, computed, optional }: jsep.MemberExpression): Compiled {
    const { variables, constants, refuse } = this.surroundings;
    const name = computed ? property.value : property.name;
    if (object.name !== "params" || typeof name !== "string" || optional)
      throw this.unsupported("a member of something other than params");
    const position = variables.indexOf(name);
    if (position !== -1) return { type: "double", evaluate: (values) => values[position] ?? null };
    const value = Object.hasOwn(constants, name) ? constants[name] : undefined;
    if (value !== undefined) return constant(Number.isInteger(value) ? "integer" : "double", value);
    throw refuse(`reads ${quote(name)}, which is in neither its buckets_path nor its params`);
  }

  private unary({ operator, argument }: jsep.UnaryExpression): Compiled {
    const operand = this.compile(argument);
    if (operator === "!") {
      const test = this.logical(operand, 'after "!"');
      return { type: "boolean", evaluate: (variables) => !test(variables) };
    }
    if (operator !== "-" && operator !== "+") throw this.unsupported(`the operator ${quote(operator)}`);
    const number = this.numeric(operand, `after "${operator}"`);
    return { type: operand.type, evaluate: operator === "-" ? (variables) => -number(variables) : number };
  }

  private binary({ operator, left: leftNode, right: rightNode }: jsep.BinaryExpression): Compiled {
    const [left, right] = [this.compile(leftNode), this.compile(rightNode)];
    const beside = `beside "${operator}"`;
    if (operator === "&&" || operator === "||") {
      const [first, second] = [this.logical(left, beside), this.logical(right, beside)];
      const decides = operator === "||";
      return { type: "boolean", evaluate: (variables) => (first(variables) === decides ? decides : second(variables)) };
    }
    if (operator === "==" || operator === "!=") {
      const wantsEqual = operator === "==";
      return {
        type: "boolean",
        evaluate: (variables) => (left.evaluate(variables) === right.evaluate(variables)) === wantsEqual,
      };
    }
    const operation = ARITHMETIC.get(operator) ?? COMPARISONS.get(operator);
    if (!operation) throw this.unsupported(`the operator ${quote(operator)}`);
    const [first, second] = [this.numeric(left, beside), this.numeric(right, beside)];
    const evaluate = (variables: Variables): number | boolean => operation(first(variables), second(variables));
    if (COMPARISONS.has(operator)) return { type: "boolean", evaluate };
    if (left.type !== "integer" || right.type !== "integer") return { type: "double", evaluate };
    return { type: "integer", evaluate: (variables) => this.whole(evaluate(variables) as number) };
  }

  private conditional({ test, consequent, alternate }: jsep.ConditionalExpression): Compiled {
    const decide = this.logical(this.compile(test), 'before "?"');
    const [yes, no] = [this.compile(consequent), this.compile(alternate)];
    if ((yes.type === "boolean") !== (no.type === "boolean")) {
      throw this.surroundings.refuse('needs either two numbers or two truth values around ":"');
    }
    const type = yes.type === no.type ? yes.type : "double";
    return { type, evaluate: (variables) => (decide(variables) ? yes : no).evaluate(variables) };
  }

  private whole(number: number): number {
    if (Number.isFinite(number)) return Math.trunc(number);
    throw this.surroundings.refuse("divides an integer by zero");
  }

  private unsupported(what: string): Error {
    return this.surroundings.refuse(`has ${what}. ${ALLOWED}, and nothing else of Painless`);
  }
}

function parse(source: string, refuse: Surroundings["refuse"]): jsep.Expression {
  try {
    // Loaded on first use, since few requests have a script.
    return (require("jsep") as typeof jsep)(source.replace(/^\s*return\b/, ""));
  } catch (error) {
    throw refuse(`cannot be parsed (${messageOf(error)}). ${ALLOWED}, and nothing else of Painless`);
  }
}

export function compileExpression(source: string, surroundings: Surroundings): Compiled["evaluate"] {
  const compiler = new Compiler(surroundings);
  const compiled = compiler.compile(parse(source, surroundings.refuse));
  if (surroundings.wanted === "boolean") return compiler.logical(compiled, "as its result");
  compiler.numeric(compiled, "as its result");
  return compiled.evaluate;
}
