package extension

// Profile is the selected profile of temporal.toml, with the user's flags and variables applied.
type Profile struct {
	Name string
	// Exists tells whether the file has it. If not, the other fields hold defaults.
	Exists    bool
	Address   string
	Namespace string
	TLS       bool
}

// Change sets or removes one dotted key of a profile, such as api_key or tls.server_name.
type Change struct {
	Key string
	// Value is true or false for a switch, and has spaces between the items of oauth.scopes.
	Value string
	// Remove removes the key with all below it, and Value is not used.
	Remove bool
}

// Profiles returns the names of all profiles, sorted. It needs config:read.
func Profiles() ([]string, error) {
	return profiles()
}

// SelectedProfile returns the profile in use. It needs config:read.
func SelectedProfile() (Profile, error) {
	return selectedProfile()
}

// UpdateProfile makes all of the changes to the selected profile, or none, and creates it if need be.
// Each needs config:write: with its key.
func UpdateProfile(changes ...Change) error {
	return updateProfile(changes)
}
