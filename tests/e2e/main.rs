//! The real binary, with real guests, against a real Temporal dev server. They share one test binary,
//! so that they share one server.

mod activity;
mod approval;
mod bounds;
mod cache;
mod codec;
mod completion;
mod config;
mod connection;
mod credentials;
mod differential;
mod dispatch;
mod docs;
mod envconfig;
mod examples;
mod faults;
mod files;
mod gate;
mod handover;
mod hidden;
mod histories;
mod install;
mod kills;
mod limits;
mod native;
mod network;
mod registry;
mod released;
mod sandbox;
mod setups;
mod shells;
mod signing;
mod system;
mod terminal;
mod tutorial;
mod workflow;
