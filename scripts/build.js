import { setUp } from "./setup/build.js";

setUp();
