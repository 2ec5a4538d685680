#!/usr/bin/env node
/** Stands in for node-gyp under prebuildify, which only asks for an addon in build/Release of its folder. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { buildAddon } from "./build.js";
import { root } from "./shell.js";

buildAddon();
cpSync(join(root, "build/Release/nmfkit.node"), "build/Release/nmfkit.node");
