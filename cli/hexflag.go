package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ringback/ringback/auth"
)

// hexFlag is a required flag whose value is hex of a fixed width. It is not a
// pflag.Value because pflag quotes a value that it refuses, and this may be a key.
type hexFlag struct {
	name, meaning string
	bits          int
	parse         func(string) error
}

func hexBytesFlag(name, meaning string, dst []byte) hexFlag {
	return hexFlag{name, meaning, 8 * len(dst), func(s string) error { return auth.ParseBytes(dst, s) }}
}

func hexNumberFlag[T ~uint16 | ~uint32 | ~uint64](name, meaning string, bits int, dst *T) hexFlag {
	return hexFlag{name, meaning, bits, func(s string) error {
		v, err := auth.ParseBits(s, bits)
		*dst = T(v)
		return err
	}}
}

func (f hexFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().String(f.name, "", fmt.Sprintf("%s, in %d `hex` digits (required)", f.meaning, (f.bits+3)/4))
	// These fail only for a flag that does not exist.
	cobra.CheckErr(cmd.MarkFlagRequired(f.name))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(f.name, cobra.NoFileCompletions))
}

func (f hexFlag) read(cmd *cobra.Command) error {
	if err := f.parse(cmd.Flag(f.name).Value.String()); err != nil {
		return fmt.Errorf("--%s %w", f.name, err)
	}
	return nil
}
